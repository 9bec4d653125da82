"""Every parameter, declared once, and the layers of YAML that set them."""
