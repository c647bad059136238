"""The functions and classes behind `import crankopt`."""
