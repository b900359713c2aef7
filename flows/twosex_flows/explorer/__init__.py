"""`twosex explore`: the report's page, served live from one calibration of each region."""
