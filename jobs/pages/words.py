"""Places in words."""


def latitude_in_words(degrees: float, decimals: int = 1) -> str:
    """Such as "67.2 S"."""
    rounded = round(float(degrees), decimals)
    return f"{abs(rounded):.{decimals}f} {'S' if rounded < 0 else 'N'}"


def longitude_in_words(degrees: float, decimals: int = 1) -> str:
    """Such as "12.5 W", also for 347.5."""
    rounded = round((float(degrees) + 180) % 360 - 180, decimals)
    return f"{abs(rounded):.{decimals}f} {'W' if rounded < 0 else 'E'}"


def place_in_words(latitude: float, longitude: float, decimals: int = 1) -> str:
    """Such as "67.2 S, 12.5 W"."""
    return f"{latitude_in_words(latitude, decimals)}, {longitude_in_words(longitude, decimals)}"
