"""What related runs and descriptors gain, on tables of measurements."""
