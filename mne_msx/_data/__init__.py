"""From MNE objects to arrays: channels, positions, samples, labels and spectra."""
