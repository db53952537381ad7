package commands

// The limits that an importer must keep to, since it writes a configuration without asking a server.
const (
	MostRoutes      = mostRoutes
	MostInhibitions = mostInhibitions
	MostMatchers    = mostMatchers
	LongestMatcher  = longestMatcher
	MostContacts    = mostContacts
)
