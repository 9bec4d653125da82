# Generated from the declarations.
