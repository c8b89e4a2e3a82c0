"""What each route does. A handler takes the workspace, the expert's name and the request's JSON."""
