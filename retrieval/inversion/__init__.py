"""From clear radiances to soundings."""
