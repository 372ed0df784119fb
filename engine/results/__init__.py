"""Results as programs get them: a verified plan that draws and saves itself, and the difference of two."""
