"""Non-wear, intensity and steps, measured from the signal without labels."""
