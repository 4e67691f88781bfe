"""The satpy reader `tovs_avhrr`. satpy finds etc/readers through the entry point satpy.readers."""
