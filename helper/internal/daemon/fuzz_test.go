package daemon

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"

	"tacit/helper/control"
	"tacit/helper/internal/rpc"
	"tacit/helper/internal/socket"
)

// FuzzCalls leaves out the calls that stretch a password, end the daemon or reach an IdP.
func FuzzCalls(f *testing.F) {
	calls := []struct{ path, seed string }{
		{rpc.AddAccount, `{"idp":"idp.localhost","user":"Bob","password":"p","title":"t","url":"u","notes":"n","trusted":["s"]}`},
		{rpc.EditAccount, `{"id":"ID","value":{"user":"carol","notes":"two\nlines"}}`},
		{rpc.SetCA, `{"idp":"https://idp.localhost","ca":"-----BEGIN CERTIFICATE-----\nMAA=\n-----END CERTIFICATE-----\n"}`},
		{rpc.Unpin, `{"idp":"https://idp.localhost"}`},
		{rpc.Answer, `{"id":"p","turn":1,"value":{"user":"alice"}}`},
		{rpc.Deny, `{"id":"p"}`},
		{rpc.Invite, `{"text":"tacit:invite?idp=https://idp.localhost&secret=AAAA&key=SHA256:AAAA"}`},
		{rpc.SetSettings, `{"lock_minutes":5,"prompt":"browser","hosts":["a:1"]}`},
		{rpc.Import, `{"data":"dXJsLHVzZXJuYW1lLHBhc3N3b3JkCmEudGVzdCxiLGM=","dry_run":true,"sites":["a.test"]}`},
		{rpc.GeneratePassword, `{"length":20,"symbols":true}`},
		{rpc.Strength, `{"text":"password1"}`},
	}
	for i, call := range calls {
		f.Add(uint8(i), call.seed)
		f.Add(uint8(i), "null")
	}
	h := startUnlocked(f)
	transport := &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) { return socket.Dial(ctx, h.dir) }}
	f.Cleanup(transport.CloseIdleConnections)
	post := func(t testing.TB, path, body string) (reply []byte) {
		response, err := (&http.Client{Transport: transport}).Post("http://daemon"+path, "application/json", strings.NewReader(body))
		must(t, err)
		defer response.Body.Close()
		reply, err = io.ReadAll(response.Body)
		must(t, err)
		var failure rpc.Failure
		if !json.Valid(reply) || response.StatusCode != http.StatusOK && (json.Unmarshal(reply, &failure) != nil || failure.Message == "") {
			t.Fatalf("%s answered %d %q", path, response.StatusCode, reply)
		}
		return reply
	}
	var account rpc.Item
	must(f, json.Unmarshal(post(f, rpc.AddAccount, `{"idp":"idp.localhost","user":"alice","password":"p"}`), &account))

	f.Fuzz(func(t *testing.T, call uint8, body string) {
		post(t, calls[int(call)%len(calls)].path, strings.Replace(body, "ID", account.ID, 1))
		list, err := h.Accounts(t.Context())
		if !slices.ContainsFunc(list, func(a control.Account) bool { return a.ID == account.ID }) {
			t.Fatalf("the first account is not among the %d listed: %v", len(list), err)
		}
	})
}
