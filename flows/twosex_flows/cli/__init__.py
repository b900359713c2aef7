"""The `twosex` command."""
