"""Marriage as successive censuses show it: shares, cohort hazards, their drift, and the excess."""
