package credentials_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"flag"
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/credentials"
	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
	"tacit/protocol"
)

// The state and operations are those of Haidar et al., "Formal Modelling of a
// Usable Identity Management Solution for Virtual Organisations", sections 3.1
// and 4.1, with grants added. Tacit holds no proxy's private key.
type model struct {
	rig
	pinned   *idptest.Helper
	keys     []authority.Authority
	users    map[string]*modelUser
	projects map[string]*modelProject
	devices  []*modelDevice // of present and former users alike
	issued   map[string]store.Issuance
}

type modelUser struct {
	id                         string
	enrolled, disabled, inTeam bool
}

type modelProject struct {
	key    authority.Authority
	users  map[string]bool // by id
	toTeam bool
}

type modelDevice struct {
	*idptest.Helper
	owner *modelUser
	live  bool
}

var (
	userNames    = rapid.SampledFrom([]string{"ali", "mark"})
	projectNames = rapid.SampledFrom([]string{"grid", "farm"})
)

func TestModel(t *testing.T) { checkModel(t, idptest.Options{}) }

func checkModel(t *testing.T, o idptest.Options) {
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]string{"rapid.seed": "7", "rapid.checks": "12", "rapid.steps": "120", "rapid.nofailfile": "true"} {
		if !given[name] {
			must(t, flag.Set(name, value))
		}
	}
	// One database serves all runs, so the record is checked across them too.
	r := start(t, o)
	m := &model{
		rig: r, pinned: r.member(ada), keys: []authority.Authority{robot(time.Hour), robot(100 * time.Hour), sshAuthority()},
		users: map[string]*modelUser{}, projects: map[string]*modelProject{}, issued: map[string]store.Issuance{},
	}
	rapid.Check(t, func(t *rapid.T) {
		t.Repeat(map[string]func(*rapid.T){
			"add user": m.addUser, "remove user": m.removeUser, "reset": m.reset, "disable": m.disable, "join": m.join,
			"add certificate": m.addCertificate, "remove certificate": m.removeCertificate, "renew": m.renew,
			"grant": m.grant, "grant again": m.grant, "revoke": m.revoke,
			"sign in": m.signIn, "sign in again": m.signIn, "issue": m.issueOne, "issue again": m.issueOne, "": m.invariants,
		})
	})
	if len(m.issued) < 5 {
		t.Errorf("only %d certificates were issued, so little was tested", len(m.issued))
	}
}

// expect checks that an operation worked exactly if its precondition held, and says whether it did.
func expect(t *rapid.T, precondition bool, err error) bool {
	t.Helper()
	if precondition != (err == nil) {
		t.Fatalf("the precondition is %t, and the error %v", precondition, err)
	}
	return precondition
}

func (m *model) addUser(t *rapid.T) {
	name := userNames.Draw(t, "user")
	_, err := m.Users.Invite(t.Context(), users.Profile{Name: name}, time.Hour)
	if u := m.users[name]; u != nil && !u.enrolled && err == nil {
		return // a lost invitation may be made again
	}
	if expect(t, m.users[name] == nil, err) {
		m.users[name] = &modelUser{id: got(m.Store.UserByName(t.Context(), name)).ID}
	}
}

func (m *model) endDevices(u *modelUser) {
	for _, d := range m.devices {
		d.live = d.live && d.owner != u
	}
}

func (m *model) removeUser(t *rapid.T) {
	name := userNames.Draw(t, "user")
	if u := m.users[name]; expect(t, u != nil, m.Users.Remove(t.Context(), name)) {
		m.endDevices(u)
		delete(m.users, name)
		for _, p := range m.projects {
			delete(p.users, u.id)
		}
	}
}

func (m *model) reset(t *rapid.T) {
	name := userNames.Draw(t, "user")
	u := m.users[name]
	if u != nil && u.disabled {
		t.Skip("a disabled user is enabled first")
	}
	if _, err := m.Users.Reset(t.Context(), name, time.Hour); expect(t, u != nil, err) {
		u.enrolled = false
		m.endDevices(u)
	}
}

func (m *model) disable(t *rapid.T) {
	name := userNames.Draw(t, "user")
	u := m.users[name]
	if expect(t, u != nil, m.Users.SetDisabled(t.Context(), name, u != nil && !u.disabled)) {
		u.disabled = !u.disabled
		m.endDevices(u)
	}
}

func (m *model) join(t *rapid.T) {
	name := userNames.Draw(t, "user")
	u := m.users[name]
	if expect(t, u != nil, m.Users.SetMembership(t.Context(), "team", []string{name}, u == nil || !u.inTeam)) {
		u.inTeam = !u.inTeam
	}
}

// signIn stores what an enrolment or a password proof would, without their Argon2.
func (m *model) signIn(t *rapid.T) {
	name := userNames.Draw(t, "user")
	u := m.users[name]
	if u == nil {
		t.Skip("nobody to sign in")
	}
	expect(t, true, m.Users.SetDisabled(t.Context(), name, false))
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	h := *m.pinned
	h.User, h.Key = name, &protocol.Key{ID: rand.Text(), Seed: private.Seed()}
	expect(t, true, m.Store.Update(t.Context(), func(tx *store.Tx) error {
		stored := got(tx.LockUser(t.Context(), u.id))
		if !u.enrolled {
			stored.Record = []byte("record")
			stored = got(tx.NextGeneration(t.Context(), stored))
		}
		return tx.AddDevice(t.Context(), store.Device{ID: h.Key.ID, UserID: u.id, PublicKey: public, Generation: stored.Generation, Expires: time.Now().Add(time.Hour)}, "")
	}))
	u.enrolled, u.disabled = true, false
	m.devices = append(m.devices[max(0, len(m.devices)-2):], &modelDevice{&h, u, true})
}

func (m *model) drawKey(t *rapid.T) (key authority.Authority, unused bool) {
	key = m.keys[rapid.IntRange(0, len(m.keys)-1).Draw(t, "key")]
	return key, !slices.ContainsFunc(slices.Collect(maps.Values(m.projects)), func(p *modelProject) bool { return p.key.Public == key.Public })
}

func (m *model) addCertificate(t *rapid.T) {
	name := projectNames.Draw(t, "project")
	key, unused := m.drawKey(t)
	_, err := m.admin.Add(t.Context(), name, key, map[string]credentials.Terms{authority.X509: halfDay, authority.SSH: deploy}[key.Kind])
	if expect(t, unused && m.projects[name] == nil, err) {
		m.projects[name] = &modelProject{key: key, users: map[string]bool{}}
	}
}

func (m *model) renew(t *rapid.T) {
	name := projectNames.Draw(t, "project")
	key, unused := m.drawKey(t)
	if p := m.projects[name]; expect(t, unused && p != nil && p.key.Kind == key.Kind, m.admin.Renew(t.Context(), name, key)) {
		p.key = key
	}
}

func (m *model) removeCertificate(t *rapid.T) {
	name := projectNames.Draw(t, "project")
	if expect(t, m.projects[name] != nil, m.admin.Remove(t.Context(), name)) {
		delete(m.projects, name)
	}
}

var team = credentials.Grantees{Groups: []string{"team"}}

func (m *model) grant(t *rapid.T) {
	project, name := projectNames.Draw(t, "project"), userNames.Draw(t, "user")
	p, u := m.projects[project], m.users[name]
	if rapid.Bool().Draw(t, "to the team") {
		exists := slices.ContainsFunc(slices.Collect(maps.Values(m.users)), func(u *modelUser) bool { return u.inTeam })
		if expect(t, p != nil && exists, m.admin.Grant(t.Context(), project, team)) {
			p.toTeam = true
		}
	} else if expect(t, p != nil && u != nil, m.admin.Grant(t.Context(), project, credentials.Grantees{Users: []string{name}})) {
		p.users[u.id] = true
	}
}

func (m *model) revoke(t *rapid.T) {
	project, name := projectNames.Draw(t, "project"), userNames.Draw(t, "user")
	p, u := m.projects[project], m.users[name]
	if rapid.Bool().Draw(t, "from the team") {
		if _, err := m.admin.Revoke(t.Context(), project, team); expect(t, p != nil && p.toTeam, err) {
			p.toTeam = false
		}
		return
	}
	still, err := m.admin.Revoke(t.Context(), project, credentials.Grantees{Users: []string{name}})
	if expect(t, p != nil && u != nil && p.users[u.id], err) {
		if delete(p.users, u.id); p.grants(u) != (len(still) > 0) {
			t.Fatalf("the administrator is told that %q still have the project", still)
		}
	}
}

func (p *modelProject) grants(u *modelUser) bool { return p.users[u.id] || p.toTeam && u.inTeam }

// issueOne has every device ask for a project, over HTTP.
func (m *model) issueOne(t *rapid.T) {
	name := projectNames.Draw(t, "project")
	for _, d := range m.devices {
		a, err := m.issue(d.Helper, name)
		switch p := m.projects[name]; {
		case !d.live && errors.Is(err, protocol.ErrKeyRefused):
		case !d.live || err != nil:
			t.Fatalf("a key of %s (live: %t) got %+v, %v", d.User, d.live, a, err)
		case p == nil && a.Refusal == "no_project", p != nil && !p.grants(d.owner) && a.Refusal == "not_granted":
		case p == nil || !p.grants(d.owner) || a.Refusal != "":
			t.Fatalf("%s got %+v from %+v", d.User, a, p)
		default:
			c, err := signedBy(p.key, a.Certificate)
			if _, reused := m.issued[c.serial]; err != nil || reused || !p.key.Expires.IsZero() && c.expires.After(p.key.Expires) {
				t.Fatalf("issued %+v (reused: %t): %v", c, reused, err)
			}
			m.issued[c.serial] = store.Issuance{Project: name, Authority: p.key.Fingerprint, User: d.User, UserID: d.owner.id, Expires: c.expires}
		}
	}
}

func (m *model) invariants(t *rapid.T) {
	ctx := t.Context()
	// registered_users = dom pwdDB, for those who have enrolled.
	for _, name := range []string{"ali", "mark"} {
		stored, err := m.Store.UserByName(ctx, name)
		if u := m.users[name]; expect(t, u != nil, err) && (stored.ID != u.id || (stored.Record != nil) != u.enrolled || stored.Disabled != u.disabled) {
			t.Fatalf("%s is stored as %+v, and should be %+v", name, stored, u)
		}
	}
	// Each project has one certificate, and each certificate its own private key.
	listed := got(credentials.List(ctx, m.Store.Reader))
	if len(listed) != len(m.projects) {
		t.Fatalf("there are %d projects, and should be %d", len(listed), len(m.projects))
	}
	for _, stored := range listed {
		p := m.projects[stored.Name]
		if p == nil || stored.Public != p.key.Public || len(stored.Grantees.Users) != len(p.users) || (len(stored.Grantees.Groups) > 0) != p.toTeam {
			t.Fatalf("%+v is stored, and should be %+v", stored, p)
		}
		expect(t, true, m.Store.Update(ctx, func(tx *store.Tx) error {
			if !slices.Equal(got(tx.ProjectSecret(ctx, stored.ID)), p.key.Secret) {
				return errors.New("the key is not the certificate's")
			}
			return nil
		}))
	}
	// dom proxyIssuer = dom userProxy: each serial has one user and one project, whatever became of them.
	records := m.issuances(store.IssuanceFilter{})
	if len(records) != len(m.issued) {
		t.Fatalf("%d certificates have %d records", len(m.issued), len(records))
	}
	for _, r := range records {
		want := m.issued[r.Serial]
		if r.Project != want.Project || r.Authority != want.Authority || r.User != want.User || r.UserID != want.UserID || !r.Expires.Equal(want.Expires) {
			t.Fatalf("the record is %+v, and should be %+v", r, want)
		}
	}
}
