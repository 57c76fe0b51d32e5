package console

import (
	"errors"
	"slices"
	"time"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

const eventsPerPage = 200

func (s standard) showAudit(c *Call) (View, error) {
	page := struct {
		*Call
		Events []store.Event
		Older  string
	}{Call: c}
	filter := store.EventFilter{User: c.Value("user"), Service: c.Value("service"), Action: c.Value("action"), Last: eventsPerPage}
	if err := users.FilterEvents(c.Context(), s.Store.Reader, &filter); err != nil {
		return View{}, err
	}
	var err error
	if before := c.Value("before"); before != "" {
		if filter.Until, err = time.Parse(time.RFC3339Nano, before); err != nil {
			return View{}, errors.New("the address has a time that cannot be read; open the audit log from the menu")
		}
	}
	err = s.Store.EachEvent(c.Context(), filter, func(e store.Event) error {
		page.Events = append(page.Events, e)
		return nil
	})
	if len(page.Events) == eventsPerPage {
		// Times are kept to the millisecond. The next page repeats this one's first
		// rather than lose its other events, unless that would get no further.
		older := page.Events[0].Time
		if page.Events[eventsPerPage-1].Time.After(older) {
			older = older.Add(time.Millisecond)
		}
		page.Older = older.Format(time.RFC3339Nano)
	}
	slices.Reverse(page.Events)
	return View{views.Lookup("audit.html"), page}, err
}
