"""Host tools of the Brakewatch braking advisor: reference model, files and image compiler."""
