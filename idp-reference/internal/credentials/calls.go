package credentials

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"tacit/idp-reference/internal/audit"
	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
	"tacit/protocol"
)

// listPage keeps an answer within the protocol's 32 KiB.
const listPage = 200

// An Issuer answers the helpers' calls that docs/credentials.md describes.
type Issuer struct {
	Store *store.Store
	Audit *audit.Log
	// Core is set before the first call, but after the protocol's server is made, which it needs.
	Core *signin.Core
}

// A request is the body of a call.
type request struct {
	After     string `json:"after"`
	Project   string `json:"project"`
	PublicKey []byte `json:"public_key"`
	Lifetime  uint32 `json:"lifetime"`
}

type answer struct {
	Projects    []summary `json:"projects,omitempty"`
	More        bool      `json:"more,omitempty"`
	Certificate string    `json:"certificate,omitempty"`
	Lifetime    int64     `json:"lifetime,omitempty"`
	Refusal     refusal   `json:"refusal,omitempty"`
}

type summary struct {
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	Lifetime int64  `json:"lifetime"`
}

func summarise(p store.Project) summary {
	return summary{p.Name, p.Kind, int64(p.Lifetime / time.Second)}
}

// A refusal is why a user gets no certificate. The helper puts it into words.
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	malformed      refusal = "malformed"
	noProject      refusal = "no_project"
	notGranted     refusal = "not_granted"
	projectExpired refusal = "project_expired"
	signInFirst    refusal = "sign_in_first"
	noFactors      refusal = "no_factors"
	tooMany        refusal = "too_many"
)

// Answer is for protocol.Config.
func (i *Issuer) Answer(ctx context.Context, call protocol.Call) ([]byte, error) {
	serve, known := map[string]func(context.Context, protocol.Call, request) (answer, error){
		"credential/list": i.list, "credential/describe": i.describe, "credential/issue": i.issue,
	}[call.Name]
	if !known {
		return nil, protocol.ErrNotFound
	}
	var r request
	a, err := answer{}, error(malformed)
	if json.Unmarshal(call.Body, &r) == nil {
		r.Project = Fold(r.Project)
		a, err = serve(ctx, call, r)
	}
	if why, refused := errors.AsType[refusal](err); refused {
		a = answer{Refusal: why}
		if why != signInFirst { // which is a step on the way, and is asked again until it is taken
			e := event(call, r)
			e.Outcome, e.Detail = "refused", string(why)
			i.Audit.Note(e)
		}
	} else if err != nil {
		return nil, err
	}
	return json.Marshal(a)
}

func event(call protocol.Call, r request) store.Event {
	name, _ := cleanName(r.Project) // what cannot be a name stays out of the log
	return store.Event{
		Action: "credential-issue", User: call.Account.Name, UserID: call.Account.ID,
		Service: name, Method: string(protocol.ByKey), Address: web.Host(call.Address),
	}
}

func (i *Issuer) list(ctx context.Context, call protocol.Call, r request) (a answer, err error) {
	projects, err := i.Store.ProjectsOf(ctx, call.Account.ID, r.After, listPage+1)
	for _, p := range projects[:min(len(projects), listPage)] {
		a.Projects = append(a.Projects, summarise(p))
	}
	a.More = len(projects) > listPage
	return a, err
}

// describe tells a helper which kind of key to make, if there is any use in making one.
func (i *Issuer) describe(ctx context.Context, call protocol.Call, r request) (answer, error) {
	p, err := i.Store.Project(ctx, r.Project)
	if err != nil {
		return answer{}, ifAbsent(err, noProject)
	}
	keyIsEnough, err := i.Core.KeyIsEnough(ctx, call.Account.ID)
	if err != nil {
		return answer{}, err
	}
	return answer{Projects: []summary{summarise(p)}}, admit(ctx, i.Store.Reader, call, p, keyIsEnough)
}

func ifAbsent(err error, why refusal) error {
	if errors.Is(err, store.ErrNotFound) {
		return why
	}
	return err
}
