"""The algebra of maps, the GFP, backfitting and segments, on arrays only."""
