"""The functions and classes of `import crankopt`. Their names, arguments and results are released, and stay."""
