"""What cloud clearing hands to the retrieval."""

from dataclasses import dataclass

from tovs.arrays import Booleans, Floats


@dataclass(frozen=True)
class ClearRadiances:
    """What HIRS would have seen at each sounding without cloud, as brightness temperatures.

    Arrays are (sounding,) unless said otherwise. Those from AVHRR are NaN where it saw nothing.
    """

    clear_k: Floats  # (sounding, channel); NaN where no spot could be used
    covariance_k2: Floats  # (sounding, channel, channel) of the error that clearing leaves
    noise_k: Floats  # (sounding, channel): the instrument's noise in `clear_k`
    observed_k: Floats  # (sounding, channel): of its views' mean radiance, cloud and all
    # How well it can be cleared; 1 or more passes. For a box it is the report's gamma over its
    # limit, and for a view of a views file twice the chance that it has no cloud.
    gamma: Floats
    used_imager: Booleans  # Method QA if true, and Method Q8 if not
    sees_ground: Booleans  # some view in the box is itself clear
    imager_clear_k: Floats  # (sounding, channel): AVHRR channels 3 to 5 in the clear pixels
    imager_clear_pixels: Floats  # how many those are
    imager_coldest_k: Floats  # AVHRR channel 4 in the coldest pixel
    cloud_fraction: Floats  # by AVHRR
    method: str  # of the pass: "qa" with AVHRR, "q8" without, and "slicing" for a views file
    # True where one view was sliced, cloudy or not. Its errors then say which channels are sound.
    sounds_above_cloud: Booleans
    # (sounding, channel): the K by which `clear_k` errs for each K in `imager_clear_k`. Method QA
    # clears HIRS up to AVHRR's clear pixels, so the two are not independent observations.
    imager_share: Floats
    imager_doubt_k: Floats  # how much too cold unseen low cloud may have made those pixels; or 0

    @property
    def is_clear(self) -> Booleans:
        """The report's "clear": cloud-free, or with cloud that can be taken out accurately.

        Only with `sees_ground` too is some view in the sounding itself free of cloud.
        """
        return self.gamma >= 1
