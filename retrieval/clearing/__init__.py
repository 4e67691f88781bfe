"""Clear radiances from cloudy spots (1983 report, chapter 6, section 2.4)."""
