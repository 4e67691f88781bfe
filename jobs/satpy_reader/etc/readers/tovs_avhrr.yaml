# The names and the wavelengths, in micrometres, are those of satpy's own readers of AVHRR.
# `variable`, `axis` and `number` say where a dataset is in avhrr.nc, and `sensors` who has it.
reader:
  name: tovs_avhrr
  short_name: tovs AVHRR
  long_name: Calibrated, located AVHRR from tovs
  description: The avhrr.nc of `tovs run --products imagery`
  status: Nominal
  supports_fsspec: false
  sensors: [avhrr-1, avhrr-2, avhrr-3]
  reader: !!python/name:satpy.readers.core.yaml_reader.FileYAMLReader

file_types:
  tovs_avhrr:
    file_reader: !!python/name:jobs.satpy_reader.avhrr.AvhrrFileHandler
    file_patterns: ["avhrr.nc"]

datasets:
  "1":
    name: "1"
    file_type: tovs_avhrr
    resolution: 1050
    wavelength: [0.58, 0.63, 0.68]
    calibration: reflectance
    standard_name: toa_bidirectional_reflectance
    units: "%"
    coordinates: [longitude, latitude]
    variable: reflectance
    axis: solar_channel
    number: 1
  "2":
    name: "2"
    file_type: tovs_avhrr
    resolution: 1050
    wavelength: [0.725, 0.8625, 1.0]
    calibration: reflectance
    standard_name: toa_bidirectional_reflectance
    units: "%"
    coordinates: [longitude, latitude]
    variable: reflectance
    axis: solar_channel
    number: 2
  "3a":
    name: "3a"
    file_type: tovs_avhrr
    resolution: 1050
    wavelength: [1.58, 1.61, 1.64]
    calibration: reflectance
    standard_name: toa_bidirectional_reflectance
    units: "%"
    coordinates: [longitude, latitude]
    variable: reflectance
    axis: solar_channel
    number: 3
    sensors: [avhrr-3]
  "3":
    name: "3"
    file_type: tovs_avhrr
    resolution: 1050
    wavelength: [3.55, 3.74, 3.93]
    calibration: brightness_temperature
    standard_name: toa_brightness_temperature
    units: K
    coordinates: [longitude, latitude]
    variable: brightness_temperature
    axis: channel
    number: 3
    sensors: [avhrr-1, avhrr-2]
  "3b":
    name: "3b"
    file_type: tovs_avhrr
    resolution: 1050
    wavelength: [3.55, 3.74, 3.93]
    calibration: brightness_temperature
    standard_name: toa_brightness_temperature
    units: K
    coordinates: [longitude, latitude]
    variable: brightness_temperature
    axis: channel
    number: 3
    sensors: [avhrr-3]
  "4":
    name: "4"
    file_type: tovs_avhrr
    resolution: 1050
    wavelength: [10.3, 10.8, 11.3]
    calibration: brightness_temperature
    standard_name: toa_brightness_temperature
    units: K
    coordinates: [longitude, latitude]
    variable: brightness_temperature
    axis: channel
    number: 4
  "5":
    name: "5"
    file_type: tovs_avhrr
    resolution: 1050
    wavelength: [11.5, 12.0, 12.5]
    calibration: brightness_temperature
    standard_name: toa_brightness_temperature
    units: K
    coordinates: [longitude, latitude]
    variable: brightness_temperature
    axis: channel
    number: 5
  "latitude":
    name: "latitude"
    file_type: tovs_avhrr
    resolution: 1050
    standard_name: latitude
    units: degrees_north
    variable: latitude
  "longitude":
    name: "longitude"
    file_type: tovs_avhrr
    resolution: 1050
    standard_name: longitude
    units: degrees_east
    variable: longitude
  "solar_zenith_angle":
    name: "solar_zenith_angle"
    file_type: tovs_avhrr
    resolution: 1050
    standard_name: solar_zenith_angle
    units: degrees
    coordinates: [longitude, latitude]
    variable: solar_zenith_angle
  "solar_azimuth_angle":
    name: "solar_azimuth_angle"
    file_type: tovs_avhrr
    resolution: 1050
    standard_name: solar_azimuth_angle
    units: degrees
    coordinates: [longitude, latitude]
    variable: solar_azimuth_angle
  "satellite_zenith_angle":
    name: "satellite_zenith_angle"
    file_type: tovs_avhrr
    resolution: 1050
    standard_name: sensor_zenith_angle
    units: degrees
    coordinates: [longitude, latitude]
    variable: satellite_zenith_angle
  "satellite_azimuth_angle":
    name: "satellite_azimuth_angle"
    file_type: tovs_avhrr
    resolution: 1050
    standard_name: sensor_azimuth_angle
    units: degrees
    coordinates: [longitude, latitude]
    variable: satellite_azimuth_angle
