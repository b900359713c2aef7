"""What a plugin implements, and how plugins are found and saved fits are loaded."""
