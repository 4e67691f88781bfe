# satpy knows only AVHRR/3. This gives AVHRR/1 the composites that satpy has for every imager.
sensor_name: visir/avhrr-1
