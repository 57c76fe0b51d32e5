package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"slices"
	"strings"
	"time"
)

// A User is an account at the IdP.
type User struct {
	ID          string // random, and never reused or changed
	Name        string
	Email       string
	DisplayName string
	Groups      []string
	// Generation rises whenever all earlier sign-ins must stop counting.
	Generation int64
	Disabled   bool
	Admin      bool
	Record     []byte // what the password proof checks against; nil until the user has enrolled
	Created    time.Time
	// SelfRegistered means that no administrator has vouched for who has this name.
	SelfRegistered bool
}

const selectUsers = `SELECT id, name, email, display_name, generation, disabled, admin, record, created, self_registered,
	COALESCE((SELECT string_agg(group_name, ',') FROM memberships WHERE user_id = users.id), '') FROM users `

func (r Reader) scanUser(rows *sql.Rows) (u User, err error) {
	var groups string
	err = rows.Scan(&u.ID, &u.Name, &u.Email, &u.DisplayName, &u.Generation, &u.Disabled, &u.Admin, &u.Record, instant{&u.Created},
		&u.SelfRegistered, &groups)
	if err != nil {
		return u, err
	}
	if groups != "" {
		u.Groups = slices.Sorted(strings.SplitSeq(groups, ","))
	}
	if u.Record != nil {
		u.Record, err = r.key.Open("record "+u.ID, u.Record)
	}
	return u, err
}

// User finds a user by id.
func (r Reader) User(ctx context.Context, id string) (User, error) {
	return one(ctx, r, r.scanUser, selectUsers+`WHERE id = $1`, id)
}

// UserByName finds a user by normalised name.
func (r Reader) UserByName(ctx context.Context, name string) (User, error) {
	return one(ctx, r, r.scanUser, selectUsers+`WHERE name = $1`, name)
}

// UserByEmail finds a user by e-mail address, in any letter case.
func (r Reader) UserByEmail(ctx context.Context, email string) (User, error) {
	return one(ctx, r, r.scanUser, selectUsers+`WHERE email_folded = $1`, strings.ToLower(email))
}

// EachUser visits all users in order of name.
func (r Reader) EachUser(ctx context.Context, visit func(User) error) error {
	return each(ctx, r, r.scanUser, visit, selectUsers+`ORDER BY name`)
}

// LockUser returns a user whom no other transaction can change until this one ends.
func (tx *Tx) LockUser(ctx context.Context, id string) (User, error) {
	if tx.postgres { // a SQLite transaction already excludes all others
		if _, err := one(ctx, tx.Reader, scanText, `SELECT id FROM users WHERE id = $1 FOR NO KEY UPDATE`, id); err != nil {
			return User{}, err
		}
	}
	return tx.User(ctx, id)
}

// AddUser stores a new user and returns it with its id. It fails with ErrExists
// if the name or the e-mail address is taken.
func (tx *Tx) AddUser(ctx context.Context, u User) (User, error) {
	u.ID, u.Generation, u.Created = rand.Text(), 1, time.Now()
	err := tx.exec(ctx, `INSERT INTO users (id, name, email, email_folded, display_name, generation, disabled, record, created, self_registered)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
		u.ID, u.Name, u.Email, foldEmail(u.Email), u.DisplayName, u.Generation, u.Disabled, tx.sealRecord(u), millis(u.Created), u.SelfRegistered)
	if err != nil {
		return User{}, err
	}
	return u, tx.addMemberships(ctx, u)
}

// SaveProfile stores the e-mail address, display name and groups of u. Giving
// up an address ends the user's invitation, which its mailbox may have earned.
func (tx *Tx) SaveProfile(ctx context.Context, u User) error {
	err := tx.exec(ctx, `DELETE FROM invitations WHERE user_id IN (SELECT id FROM users WHERE id = $1 AND email_folded <> $2)`,
		u.ID, foldEmail(u.Email).String)
	if err != nil {
		return err
	}
	err = tx.execFound(ctx, `UPDATE users SET email = $2, email_folded = $3, display_name = $4 WHERE id = $1`,
		u.ID, u.Email, foldEmail(u.Email), u.DisplayName)
	if err != nil {
		return err
	}
	if err := tx.exec(ctx, `DELETE FROM memberships WHERE user_id = $1`, u.ID); err != nil {
		return err
	}
	return tx.addMemberships(ctx, u)
}

// NextGeneration stores the Record and Disabled of u and raises its generation,
// which ends its sessions, device keys and invitation. It fails with ErrNotFound
// if the generation is no longer that of u.
func (tx *Tx) NextGeneration(ctx context.Context, u User) (User, error) {
	if u.Disabled {
		if err := tx.keepAnAdmin(ctx, u.ID); err != nil {
			return User{}, err
		}
	}
	err := tx.execFound(ctx, `UPDATE users SET generation = generation + 1, record = $3, disabled = $4
		WHERE id = $1 AND generation = $2`, u.ID, u.Generation, tx.sealRecord(u), u.Disabled)
	if err != nil {
		return User{}, err
	}
	for _, table := range []string{"devices", "invitations"} {
		if err := tx.exec(ctx, `DELETE FROM `+table+` WHERE user_id = $1`, u.ID); err != nil {
			return User{}, err
		}
	}
	u.Generation++
	return u, tx.endSessions(ctx, `user_id = $1`, u.ID)
}

// DeleteUser deletes a user and all that is theirs, except for the audit log and their former names.
func (tx *Tx) DeleteUser(ctx context.Context, id string) error {
	if err := tx.keepAnAdmin(ctx, id); err != nil {
		return err
	}
	if err := tx.retireName(ctx, id); err != nil {
		return err
	}
	if err := tx.endSessions(ctx, `user_id = $1`, id); err != nil {
		return err
	}
	return tx.execFound(ctx, `DELETE FROM users WHERE id = $1`, id)
}

func (tx *Tx) sealRecord(u User) sql.Null[[]byte] {
	if u.Record == nil {
		return sql.Null[[]byte]{}
	}
	return sql.Null[[]byte]{V: tx.key.Seal("record "+u.ID, u.Record), Valid: true}
}

// foldEmail is what makes addresses unique: services may know a user by nothing else.
func foldEmail(email string) sql.NullString {
	return sql.NullString{String: strings.ToLower(email), Valid: email != ""}
}
