"""Outside formats: bulletins, radiosondes, GRIB and BUFR."""
