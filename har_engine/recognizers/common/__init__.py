"""Parts that several recognizers share."""
