"""From the public views to a verdict. A leaf: the daemon never imports it."""
