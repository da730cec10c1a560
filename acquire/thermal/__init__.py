"""How each reel lags the air, and when it may be swept."""
