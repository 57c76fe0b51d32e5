// Relay passes connections from one loopback address to another. Run under Wine,
// it stands for a Windows browser, whose sockets Windows knows the owner of.
package main

import (
	"io"
	"log"
	"net"
	"os"
)

func main() {
	l, err := net.Listen("tcp", os.Args[1])
	for err == nil {
		var browser net.Conn
		if browser, err = l.Accept(); err == nil {
			go relay(browser, os.Args[2])
		}
	}
	log.Fatal(err)
}

func relay(browser net.Conn, address string) {
	defer browser.Close()
	daemon, err := net.Dial("tcp", address)
	if err != nil {
		log.Print(err)
		return
	}
	go func() {
		_, _ = io.Copy(daemon, browser) // until either side goes
		daemon.Close()
	}()
	_, _ = io.Copy(browser, daemon)
}
