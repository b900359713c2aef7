"""What `twosex init` writes."""
