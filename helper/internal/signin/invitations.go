package signin

import (
	"slices"
	"time"

	"tacit/protocol"
)

type handedInvitation struct {
	protocol.Invitation
	expires time.Time
}

// Invite keeps an invitation for the next enrolment at its IdP.
func (q *Queue) Invite(link string) error {
	invitation, err := protocol.ParseInvitation(link)
	if err != nil {
		return err
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.forgetInvitation(invitation.Origin)
	q.invitations = append(q.invitations[max(0, len(q.invitations)+1-maxWaiting):], handedInvitation{invitation, time.Now().Add(lifetime)})
	for _, f := range q.flows {
		if f.origin == invitation.Origin && f.prompt.NeedsInvitation {
			f.prompt.NeedsInvitation, f.prompt.Problem = false, ""
			f.prompt.Turn++
		}
	}
	q.changed.Fire()
	return nil
}

func (q *Queue) invitation(origin string) (protocol.Invitation, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, handed := range q.invitations {
		if handed.Origin == origin && time.Now().Before(handed.expires) {
			return handed.Invitation, true
		}
	}
	return protocol.Invitation{}, false
}

func (q *Queue) dropInvitation(origin string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.forgetInvitation(origin)
}

func (q *Queue) forgetInvitation(origin string) {
	q.invitations = slices.DeleteFunc(q.invitations, func(h handedInvitation) bool { return h.Origin == origin })
}
