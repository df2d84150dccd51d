"""What a browser tab holds, and how links and widgets mirror it. Of `chart` it takes `token`."""
