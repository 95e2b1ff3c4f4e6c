"""Files of policies, death rates, zero rates and calibration criteria."""
