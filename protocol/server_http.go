package protocol

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"time"

	"tacit/protocol/internal/state"
	"tacit/protocol/internal/wire"
)

// ServeHTTP answers helpers at [HelloPath] and [MessagePath].
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var err error
	switch {
	case r.URL.Path != HelloPath && r.URL.Path != MessagePath:
		http.NotFound(w, r)
	case r.Method != http.MethodPost:
		w.Header().Set("Allow", http.MethodPost)
		http.Error(w, "This address is for the Tacit helper.", http.StatusMethodNotAllowed)
	case r.URL.Path == HelloPath:
		err = s.serveHello(w, r)
	default:
		err = s.serveMessage(w, r)
	}
	if err != nil {
		code := s.codeFor(r, err)
		writeJSON(w, code.Status(), &wire.Envelope{Error: code})
	}
}

// codeFor says how to refuse. What is not a refusal is the IdP's own failure,
// which goes to the operator and not to the helper.
func (s *Server) codeFor(r *http.Request, err error) wire.Code {
	if code, ok := errors.AsType[wire.Code](err); ok {
		return code
	}
	if errors.Is(err, state.ErrConflict) {
		return wire.OutOfOrder
	}
	if r.Context().Err() == nil {
		s.config.Observe(r.Context(), Event{Kind: EventError, Address: r.RemoteAddr, Err: err})
	}
	return wire.Unavailable
}

func readJSON[M wire.Hello | wire.Envelope](w http.ResponseWriter, r *http.Request) (*M, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, wire.MaxBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, wire.TooLarge
	}
	message := new(M)
	if err != nil || json.Unmarshal(body, message) != nil {
		return nil, wire.Malformed
	}
	return message, nil
}

func writeJSON[M wire.Offer | wire.Envelope](w http.ResponseWriter, status int, message *M) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(message) // a helper that has gone cannot be told
}

func (s *Server) serveHello(w http.ResponseWriter, r *http.Request) error {
	hello, err := readJSON[wire.Hello](w, r)
	if err != nil {
		return err
	}
	if len(hello.Versions) > wire.MaxOffered || len(hello.Suites) > wire.MaxOffered || len(hello.Login) > wire.MaxID {
		return wire.Malformed
	}
	if !slices.Contains(hello.Versions, wire.Version) || !slices.Contains(hello.Suites, wire.Suite) {
		return wire.Unsupported
	}
	offer, err := s.openChannel(r.Context(), hello)
	if err == nil {
		writeJSON(w, http.StatusOK, offer)
	}
	return err
}

func (s *Server) openChannel(ctx context.Context, hello *wire.Hello) (*wire.Offer, error) {
	keys, space, err := s.space(ctx)
	if err != nil {
		return nil, err
	}
	l := login{Result: Result{Login: Login{Purpose: purposeDevice}}, Expires: time.Now().Add(time.Minute)}
	if hello.Login != "" {
		cell, err := loadOpenLogin(ctx, space, hello.Login)
		if err != nil {
			return nil, err
		}
		l = cell.Value
	}
	offer := &wire.Offer{
		Version: wire.Version, Suite: wire.Suite, Channel: rand.Text(), Lineage: keys.stored.Lineage,
		Purpose: string(l.Login.Purpose), Service: l.Login.Service.ID, ServiceName: l.Login.Service.Name,
		User: l.Login.User, NewUser: l.Login.NewUser, Proof: string(s.config.Proof),
	}
	if s.config.Proof == Rounds {
		offer.MinRounds, offer.MaxRounds = uint32(s.config.MinRounds), uint32(s.config.MaxRounds)
	}
	session, err := offer.Seal(hello, s.config.Origin, keys.signing)
	if err != nil {
		return nil, wire.Malformed
	}
	cell := state.NewCell[channel](space, "channel", offer.Channel)
	cell.Value = channel{Session: session, Login: hello.Login, Purpose: l.Login.Purpose, NeedsPassword: l.Login.NeedsPassword, Expires: l.Expires}
	return offer, cell.Save(ctx, l.Expires)
}

func (s *Server) serveMessage(w http.ResponseWriter, r *http.Request) error {
	envelope, err := readJSON[wire.Envelope](w, r)
	if err != nil {
		return err
	}
	keys, space, err := s.space(r.Context())
	if err != nil {
		return err
	}
	cell, err := state.Load[channel](r.Context(), space, "channel", envelope.Channel)
	if err != nil {
		return err
	}
	if !cell.Exists() {
		return wire.ChannelGone
	}
	x := &exchange{Server: s, channel: &cell.Value, cell: cell, request: r, keys: keys, space: space}
	sealed, code, err := x.run(r.Context(), envelope.Data)
	if err == nil {
		writeJSON(w, code.Status(), &wire.Envelope{Data: sealed})
	}
	return err
}
