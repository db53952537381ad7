package ui

// Page is one view, without the frame around it.
type Page struct {
	Title string
	// Parent is the list that it belongs to.
	Parent Link
	// Marks follow the title, and About is a line below it.
	Marks []Node
	About Node
	// More are the actions that wait in a menu.
	Actions, More []Action
	Tabs          []Link
	Body          Node
	// Live pages change while they are open.
	Live bool
	// Narrow suits forms. A page without a frame is narrow unless it is Wide.
	Narrow, Wide bool
}

// Frame is what surrounds every page of someone who is signed in.
type Frame struct {
	Account, Name, Username, Zone string
	// ZoneURL is where to choose a zone. Until the user has, the browser's is offered.
	ZoneURL    string
	ZoneChosen bool
	Menu       []MenuGroup
	// Own are the entries in the user's menu.
	Own []Action
	// Filter is nil if there is no team to filter by.
	Filter *TeamFilter
	Flash  Flash
	// Push is nil for a user who cannot turn on Web Push.
	Push *PushOffer
	// Digest identifies what a live page shows.
	Digest string
}

// MenuGroup is a part of the navigation.
type MenuGroup struct {
	Title string
	Links []Link
}

// TeamFilter is the menu that narrows lists to some teams.
type TeamFilter struct {
	Action         string
	Current        Option
	General, Teams []Option
	// SearchURL is set if there are more teams than those.
	SearchURL string
}

// Flash says how the last action ended.
type Flash struct {
	Tone Tone
	Text string
	// UndoURL takes the action back, if that can be done. It is sent Undone as its selection.
	UndoURL string
	Undone  []string
}
