package store

import (
	"context"
	"database/sql"
)

// A Participant is a SAML service that a session was used for, and what it was
// told: single logout must repeat that.
type Participant struct {
	SessionID    string
	EntityID     string
	NameID       string
	NameIDFormat string
	SessionIndex string
}

const participantColumns = `session_id, entity_id, name_id, name_id_format, session_index`

func scanParticipant(rows *sql.Rows) (p Participant, err error) {
	err = rows.Scan(&p.SessionID, &p.EntityID, &p.NameID, &p.NameIDFormat, &p.SessionIndex)
	return p, err
}

// Participants returns the services that a session was used for.
func (r Reader) Participants(ctx context.Context, sessionID string) ([]Participant, error) {
	return all(ctx, r, scanParticipant, `SELECT `+participantColumns+` FROM participants
		WHERE session_id = $1 ORDER BY entity_id`, sessionID)
}

// ParticipantsNamed finds the sessions in which a service was given nameID.
func (r Reader) ParticipantsNamed(ctx context.Context, entityID, nameID string) ([]Participant, error) {
	return all(ctx, r, scanParticipant, `SELECT `+participantColumns+` FROM participants
		WHERE name_id = $1 AND entity_id = $2`, nameID, entityID)
}

// AddParticipant records a participant, or its new session index.
func (tx *Tx) AddParticipant(ctx context.Context, p Participant) error {
	return tx.exec(ctx, `INSERT INTO participants (`+participantColumns+`) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (session_id, entity_id, name_id) DO UPDATE SET session_index = $5`,
		p.SessionID, p.EntityID, p.NameID, p.NameIDFormat, p.SessionIndex)
}
