package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"strings"
	"time"
)

// A Project is a key that a team shares without holding it. The key itself is
// no field of it: only ProjectSecret reads that.
type Project struct {
	ID   string
	Name string

	Kind        string
	Fingerprint string
	Subject     string
	Public      string
	Expires     time.Time // zero: never

	Principals  []string
	Lifetime    time.Duration // the longest of what it issues
	MultiFactor bool
}

// A Grantee is a user or a group, whichever is set.
type Grantee struct{ UserID, Group string }

const (
	projectColumns = `id, name, kind, fingerprint, subject, public, expires, principals, lifetime, multi_factor`
	selectProjects = `SELECT ` + projectColumns + ` FROM projects `
	grantedToUser  = `id IN (SELECT project_id FROM project_users WHERE user_id = $1
		UNION SELECT project_id FROM project_groups JOIN memberships USING (group_name) WHERE user_id = $1)`
)

func scanProject(rows *sql.Rows) (p Project, err error) {
	var principals string
	var seconds int64
	err = rows.Scan(&p.ID, &p.Name, &p.Kind, &p.Fingerprint, &p.Subject, &p.Public, instant{&p.Expires}, &principals, &seconds, &p.MultiFactor)
	p.Principals, p.Lifetime = splitCommas(principals), time.Duration(seconds)*time.Second
	return p, err
}

func splitCommas(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

// Project finds a project by name.
func (r Reader) Project(ctx context.Context, name string) (Project, error) {
	return one(ctx, r, scanProject, selectProjects+`WHERE name = $1`, name)
}

// ProjectWithKey finds a project by its key's fingerprint.
func (r Reader) ProjectWithKey(ctx context.Context, fingerprint string) (Project, error) {
	return one(ctx, r, scanProject, selectProjects+`WHERE fingerprint = $1`, fingerprint)
}

// Projects returns all projects in order of name.
func (r Reader) Projects(ctx context.Context) ([]Project, error) {
	return all(ctx, r, scanProject, selectProjects+`ORDER BY name`)
}

// ProjectsOf returns a page of the projects granted to a user or to a group of theirs, in order of name.
func (r Reader) ProjectsOf(ctx context.Context, userID, after string, limit int) ([]Project, error) {
	return all(ctx, r, scanProject, selectProjects+`WHERE `+grantedToUser+` AND name > $2 ORDER BY name LIMIT $3`, userID, after, limit)
}

// CheckGrant fails with ErrNotFound unless ProjectsOf would list the project.
func (r Reader) CheckGrant(ctx context.Context, userID, projectID string) error {
	_, err := one(ctx, r, scanText, `SELECT id FROM projects WHERE `+grantedToUser+` AND id = $2`, userID, projectID)
	return err
}

// Grantees returns the names of the users and the groups that a project is granted to.
func (r Reader) Grantees(ctx context.Context, projectID string) (users, groups []string, err error) {
	users, err = all(ctx, r, scanText, `SELECT name FROM project_users JOIN users ON id = user_id WHERE project_id = $1 ORDER BY name`, projectID)
	if err == nil {
		groups, err = all(ctx, r, scanText, `SELECT group_name FROM project_groups WHERE project_id = $1 ORDER BY group_name`, projectID)
	}
	return users, groups, err
}

// LockProject returns a project that no other transaction can lock until this one ends.
func (tx *Tx) LockProject(ctx context.Context, name string) (Project, error) {
	if !tx.postgres { // a SQLite transaction already excludes all others
		return tx.Project(ctx, name)
	}
	return one(ctx, tx.Reader, scanProject, selectProjects+`WHERE name = $1 FOR UPDATE`, name)
}

// ProjectSecret returns a project's private key, for signing.
func (tx *Tx) ProjectSecret(ctx context.Context, id string) ([]byte, error) {
	sealed, err := one(ctx, tx.Reader, scanBytes, `SELECT secret FROM projects WHERE id = $1`, id)
	if err != nil {
		return nil, err
	}
	return tx.key.Open("project "+id, sealed)
}

// AddProject stores a new project. It fails with ErrExists if the name or the key is taken.
func (tx *Tx) AddProject(ctx context.Context, p Project, secret []byte) error {
	p.ID = rand.Text()
	return tx.exec(ctx, `INSERT INTO projects (`+projectColumns+`, secret) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)`,
		p.ID, p.Name, p.Kind, p.Fingerprint, p.Subject, p.Public, millis(p.Expires),
		strings.Join(p.Principals, ","), int64(p.Lifetime/time.Second), p.MultiFactor, tx.key.Seal("project "+p.ID, secret))
}

// SaveProjectKey replaces a project's key and what describes it.
func (tx *Tx) SaveProjectKey(ctx context.Context, p Project, secret []byte) error {
	return tx.execFound(ctx, `UPDATE projects SET fingerprint = $2, subject = $3, public = $4, expires = $5, secret = $6 WHERE id = $1`,
		p.ID, p.Fingerprint, p.Subject, p.Public, millis(p.Expires), tx.key.Seal("project "+p.ID, secret))
}

// SaveProjectTerms stores the Principals, Lifetime and MultiFactor of p.
func (tx *Tx) SaveProjectTerms(ctx context.Context, p Project) error {
	return tx.execFound(ctx, `UPDATE projects SET principals = $2, lifetime = $3, multi_factor = $4 WHERE id = $1`,
		p.ID, strings.Join(p.Principals, ","), int64(p.Lifetime/time.Second), p.MultiFactor)
}

// DeleteProject deletes a project with its key and grants. Its issuances stay.
func (tx *Tx) DeleteProject(ctx context.Context, id string) error {
	return tx.execFound(ctx, `DELETE FROM projects WHERE id = $1`, id)
}

// GrantProject grants a project, unless it is granted already.
func (tx *Tx) GrantProject(ctx context.Context, projectID string, to Grantee) error {
	if to.UserID != "" {
		return tx.exec(ctx, `INSERT INTO project_users (project_id, user_id) VALUES ($1, $2) ON CONFLICT DO NOTHING`, projectID, to.UserID)
	}
	return tx.exec(ctx, `INSERT INTO project_groups (project_id, group_name) VALUES ($1, $2) ON CONFLICT DO NOTHING`, projectID, to.Group)
}

// RevokeProject takes a grant away, or fails with ErrNotFound.
func (tx *Tx) RevokeProject(ctx context.Context, projectID string, from Grantee) error {
	if from.UserID != "" {
		return tx.execFound(ctx, `DELETE FROM project_users WHERE project_id = $1 AND user_id = $2`, projectID, from.UserID)
	}
	return tx.execFound(ctx, `DELETE FROM project_groups WHERE project_id = $1 AND group_name = $2`, projectID, from.Group)
}
