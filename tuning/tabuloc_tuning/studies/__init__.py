"""The steps of a tuning study: heats of trials, a final, an ablation and a test."""
