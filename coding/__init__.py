"""Outside formats: the WMO's bulletins, radiosondes, forecasts, sea temperatures and ozone."""
