"""What a plugin implements, and how plugins are found, fitted and saved."""
