//go:build interop

package opaque

import (
	"bufio"
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	"tacit/protocol/internal/blind"
)

const peerUser, peerOrigin, peerPassword = "zoé", "https://idp.example", "crème brûlée"

// A peer is testdata/peer.js.
type peer struct {
	t   *testing.T
	in  io.Writer
	out *bufio.Scanner
}

func startPeer(t *testing.T, dir, role string) peer {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	node := exec.CommandContext(ctx, "node", "peer.js", role, peerUser, peerOrigin, peerPassword)
	node.Dir, node.Stderr = dir, os.Stderr
	p := peer{t, ok(node.StdinPipe()), bufio.NewScanner(ok(node.StdoutPipe()))}
	t.Cleanup(func() { cancel(); _ = node.Wait() })
	if err := node.Start(); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p peer) send(message []byte) { fmt.Fprintln(p.in, base64.RawURLEncoding.EncodeToString(message)) }

func (p peer) receive() []byte {
	p.t.Helper()
	if !p.out.Scan() || p.out.Text() == "" {
		p.t.Fatal("the peer gave up")
	}
	return ok(base64.RawURLEncoding.DecodeString(p.out.Text()))
}

func TestInteropSerenityKit(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	npm := exec.CommandContext(t.Context(), "npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
	npm.Dir = dir
	if output, err := npm.CombinedOutput(); err != nil {
		t.Fatalf("npm install: %v\n%s", err, output)
	}
	// The peer cannot be given a context. The vectors cover that.
	binding := Binding{Client: []byte(peerUser), Server: []byte(peerOrigin)}

	t.Run("our server", func(t *testing.T) {
		client, server := startPeer(t, dir, "client"), Server{ok(DeriveKeyPair(random(seedSize))), random(hashSize)}
		client.send(ok(server.Register(peerUser, client.receive())))
		record := client.receive()
		ke2, pending, err := server.Respond(peerUser, record, client.receive(), binding)
		if err != nil || CheckRecord(record) != nil {
			t.Fatal(err, CheckRecord(record))
		}
		client.send(ke2)
		if key, accepted := pending.Finish(client.receive()); !accepted || !bytes.Equal(key, client.receive()) {
			t.Errorf("no common session key; KE3 accepted: %v", accepted)
		}
	})

	t.Run("our client", func(t *testing.T) {
		server, query := startPeer(t, dir, "server"), ok(blind.NewQuery([]byte(peerPassword)))
		server.send(query.Blinded)
		server.send(ok(FinishRegistration(query, server.receive(), binding)))
		login := ok(StartLogin([]byte(peerPassword)))
		server.send(login.KE1)
		ke3, key, err := login.Finish(server.receive(), binding)
		if err != nil {
			t.Fatal(err)
		}
		server.send(ke3)
		if !bytes.Equal(key, server.receive()) {
			t.Error("the session keys differ")
		}
	})
}
