"""The satpy reader `tovs_avhrr`.

satpy finds the files under etc/ through the entry points satpy.readers and satpy.composites.
"""
