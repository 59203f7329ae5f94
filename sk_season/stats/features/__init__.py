"""The forests' own measures of seasonality."""
