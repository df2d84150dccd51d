"""What the pages share: navigation, the current model, charts and progress."""
