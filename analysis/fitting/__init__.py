"""Models of loss, fitted with outliers found and error bars given."""
