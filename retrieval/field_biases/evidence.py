"""What the clear views of a pass say of the biases, as sums that can be added over passes.

The unknowns are every channel's terms, and then the part of the field's error that is common to
all the views, which no averaging removes. That part is small where the field gives the air. It is
large for the surface, the ozone, and any air above the field's top, so channels that see those are
not blamed for them.
"""

from dataclasses import dataclass, fields

import numpy as np

from retrieval.biases import air_mass_predictors
from retrieval.field_biases.terms import TERMS, Channels, terms_at
from retrieval.first_guess import FirstGuess
from retrieval.inversion import prior, state
from retrieval.inversion.observations import Observed
from retrieval.inversion.physical import linearised
from retrieval.matchups.stored_soundings import stored_instruments, stored_situation
from retrieval.records import rows_of
from retrieval.soundings import Fault, Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS, MSU
from tovs.satellites import Satellite
from tovs.sphere import distance_km
from tovs.statistics import median_of
from tovs.times import seconds_of

# Every figure here is chosen.
_SAMPLE_OF_EACH_SKY = 120  # clear, and cloudy, for each quarter of an hour of a pass
_SAMPLE_MINUTES = 15
_MOST_OF_EACH_SKY = 900  # so that a file of six hours stays within memory
_CLEAR_WINDOW_ERROR_K = 1.0  # a view that is cleared worse than this counts as cloudy
_FEWEST_CLEAR = 30  # unless there are fewer than this: then the best of the clear ones serve
_FIELD_ERROR_KM = 200  # views this far apart share three fifths of the field's error
_MOST_CHI_SQUARE = 3.0  # for each channel; a view that fits worse has cloud, rain or a front
_OUTLIER_TIMES_MEDIAN = 3  # unless most fit about as badly
_MOST_USUAL_CHI_SQUARE = 2.0  # beyond this, the field shows other weather than the pass saw
# The share of the guess's standard error that is common to all the views.
_COMMON_SHARE_OF_FIELD = 0.15  # about 0.2 K in the troposphere
_COMMON_SHARE_OF_REST = 0.7


@dataclass(frozen=True)
class Evidence:
    """Sums over views, each with its weight. Channels are those of `Channels`.

    With X the derivatives of a view's departures d by the unknowns, and S the covariance of d, the
    first two are the normal equations of least squares.
    """

    information: Floats  # (unknown, unknown): of X^T S^-1 X
    pull: Floats  # (unknown,): of X^T S^-1 d
    common_covariance: Floats  # (state, state): of the covariance of the field's common error
    weight: float  # of the weights themselves: about the number of independent views
    term_products: Floats  # (channel, term, term): of the terms' products, where a channel is used
    views: Floats  # (channel,) how many had it, whatever their weights

    def __add__(self, other: "Evidence") -> "Evidence":
        names = [field.name for field in fields(self)]
        return Evidence(**{name: getattr(self, name) + getattr(other, name) for name in names})

    def repeated(self, times: float) -> "Evidence":
        """As if there had been so many passes like these."""
        names = [field.name for field in fields(self)]
        return Evidence(**{name: times * getattr(self, name) for name in names})


def sample_of(soundings: Soundings) -> Integers:
    """The soundings to learn from: clear ones, and cloudy ones for the channels that cloud spares.

    They are spread along the pass. A poor fit is no bar, since a large bias causes one.
    """
    is_level = (soundings.flags.temperature & Fault.ROUGH_GROUND) == 0
    is_clear = _is_clear(soundings)
    minutes = float(np.ptp(seconds_of(soundings.places.time))) / 60
    most = int(min(_SAMPLE_OF_EACH_SKY * max(minutes / _SAMPLE_MINUTES, 1), _MOST_OF_EACH_SKY))
    random = np.random.default_rng(0)  # even steps could fall in step with the scan
    clear = random.permutation(np.flatnonzero(is_level & is_clear))[:most]
    cloudy = random.permutation(np.flatnonzero(is_level & ~is_clear))[:most]
    return np.sort(np.concatenate([clear, cloudy]))


def evidence_of(
    soundings: Soundings, sample: Integers, guess: FirstGuess, satellite: Satellite
) -> Evidence | None:
    """From the soundings that `sample_of` chose, and the `guess` at just those.

    Only soundings whose guess is the weather field's count. None if there is none, or if the
    field does not fit them whatever the biases.
    """
    rows = sample[guess.from_forecast]
    guess = rows_of(guess, guess.from_forecast)
    is_cloudy = ~_is_clear(soundings)[rows, None]
    places = rows_of(soundings.places, rows)
    instruments = [
        observed.take(rows).without(is_cloudy & observed.model.is_affected_by_cloud)
        for observed in stored_instruments(soundings, satellite)
        # An MSU that was tied to HIRS has no calibration of its own that could be biased.
        if not (observed.model.instrument == MSU and soundings.origin.msu_calibration)
    ]
    if not (instruments and len(rows)):
        return None

    situation = stored_situation(places, soundings.clouds.fraction[rows], instruments, guess)
    guess_covariance = prior.climate_prior_covariance(situation)
    no_increment = np.zeros(guess_covariance.shape[:2], np.float32)
    linear = linearised(situation.guess, no_increment, guess_covariance, instruments)
    is_used = np.concatenate([observed.is_used for observed in instruments], axis=1)
    precision = np.linalg.inv(linear.innovation_covariance)
    is_kept = _fitting_views(linear.departure_k, precision, is_used)
    if not is_kept.any():
        return None
    is_used &= is_kept[:, None]
    weights = _weights(places.latitude, places.longitude, is_used)

    channels = Channels.of(satellite)
    place = np.r_[tuple(channels.slice_of(observed.model.instrument) for observed in instruments)]
    terms = _terms(instruments, air_mass_predictors(guess.atmosphere))
    root_weights = np.sqrt(weights)
    weighted_precision = root_weights[..., None] * precision * root_weights[:, None]
    information, pull = _normal_equations(
        terms, linear.jacobian, weighted_precision, linear.departure_k
    )

    # The sums are laid out for all the satellite's channels, whichever this pass has.
    bias_unknowns = len(channels) * TERMS
    own_unknowns = (place[:, None] * TERMS + np.arange(TERMS)).ravel()
    unknowns = np.concatenate([own_unknowns, bias_unknowns + np.arange(state.SIZE)])
    view_weights = weights.max(axis=1)
    common_share = _common_share(guess)
    evidence = Evidence(
        information=np.zeros((bias_unknowns + state.SIZE,) * 2),
        pull=np.zeros(bias_unknowns + state.SIZE),
        common_covariance=np.einsum(
            "vi,vij,vj->ij", view_weights[:, None] * common_share, guess_covariance, common_share
        ),
        weight=float(view_weights.sum()),
        term_products=np.zeros((len(channels), TERMS, TERMS)),
        views=np.zeros(len(channels)),
    )
    evidence.information[np.ix_(unknowns, unknowns)] = information
    evidence.pull[unknowns] = pull
    evidence.term_products[place] = np.einsum("vct,vcu->ctu", weights[..., None] * terms, terms)
    evidence.views[place] = is_used.sum(axis=0)
    return evidence


def _is_clear(soundings: Soundings) -> Booleans:
    """Clearing errs alike in many partly cloudy views, and that would pass for a bias."""
    sees_ground = (soundings.flags.clear & Fault.CLOUDY) == 0
    window = HIRS.index_of(HIRS.window_channel or 0)
    error_k = np.where(sees_ground, soundings.clear_hirs_error_k[:, window], np.nan)
    is_among_best = np.isin(np.arange(len(error_k)), np.argsort(error_k)[:_FEWEST_CLEAR])
    return np.asarray(np.isfinite(error_k) & ((error_k < _CLEAR_WINDOW_ERROR_K) | is_among_best))


def _fitting_views(departure_k: Floats, precision: Floats, is_used: Booleans) -> Booleans:
    """(view,) those that the field explains. There is none if it is not this pass's weather.

    Each channel's median departure stands in for its bias, which is not yet known.
    """
    has_channels = np.asarray(is_used.any(axis=1))
    if not has_channels.any():
        return has_channels
    departure_k = np.where(is_used, departure_k, np.nan)
    residual_k = np.nan_to_num(departure_k - median_of(departure_k, 0))
    chi_square = np.einsum("vi,vij,vj->v", residual_k, precision, residual_k)
    chi_square /= np.maximum(is_used.sum(axis=1), 1)
    usual = float(np.median(chi_square[has_channels]))
    limit = max(_MOST_CHI_SQUARE, _OUTLIER_TIMES_MEDIAN * usual)
    return np.asarray(has_channels & (chi_square < limit) & (usual < _MOST_USUAL_CHI_SQUARE))


def _weights(latitude: Floats, longitude: Floats, is_used: Booleans) -> Floats:
    """(view, channel). Views that lie together share the field's error, and so share one vote."""
    is_kept = is_used.any(axis=1)
    apart_km = distance_km(latitude[:, None], longitude[:, None], latitude, longitude)
    neighbours = np.exp(-0.5 * (apart_km / _FIELD_ERROR_KM) ** 2) @ is_kept
    return np.asarray(is_used / np.maximum(neighbours, 1)[:, None])


def _terms(instruments: list[Observed], air_mass_k: Floats) -> Floats:
    """(view, channel, term)."""
    parts = []
    for observed in instruments:
        model = observed.model
        terms = terms_at(model.instrument, observed.scan_deg, observed.zenith_deg, air_mass_k)
        parts.append(np.repeat(terms[:, None], len(model.channels), axis=1))
    return np.concatenate(parts, axis=1)


def _normal_equations(
    terms: Floats, jacobian: Floats, precision: Floats, departure_k: Floats
) -> tuple[Floats, Floats]:
    """X^T S^-1 X and X^T S^-1 d. The unknowns are each channel's terms, and then the state.

    The indices are v for the view, i and j for channels, t and u for terms, and x for the state.
    """
    weighted_jacobian = precision @ jacobian
    weighted_departure = (precision @ departure_k[..., None])[..., 0]
    rows = []
    for channel in range(terms.shape[1]):
        with_terms = (precision[:, channel, :, None] * terms).reshape(len(terms), -1)
        rows.append(terms[:, channel].T @ np.hstack([with_terms, weighted_jacobian[:, channel]]))
    of_biases = np.vstack(rows)
    among_state = np.tensordot(jacobian, weighted_jacobian, axes=([0, 1], [0, 1]))
    of_state = np.hstack([of_biases[:, -state.SIZE :].T, among_state])

    bias_pull = np.einsum("vit,vi->it", terms, weighted_departure)
    state_pull = np.einsum("vix,vi->x", jacobian, weighted_departure)
    return np.vstack([of_biases, of_state]), np.concatenate([bias_pull.ravel(), state_pull])


def _common_share(guess: FirstGuess) -> Floats:
    """(view, state): the share of the guess's error that may be common to all the views."""
    cover = guess.forecast_cover
    is_of_field = np.zeros((len(guess.atmosphere), state.SIZE), bool)
    is_of_field[:, state.TEMPERATURE] = guess.forecast_top_hpa[:, None] <= state.TEMPERATURE_HPA
    is_of_field[:, state.WATER] = cover.water_top_hpa[:, None] <= state.WATER_HPA
    is_of_field[:, state.PRESSURE] = cover.has_pressure
    return np.where(is_of_field, _COMMON_SHARE_OF_FIELD, _COMMON_SHARE_OF_REST)
