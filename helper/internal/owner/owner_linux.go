package owner

import (
	"encoding/binary"
	"net/netip"
	"strconv"

	"golang.org/x/sys/unix"
)

// The kernel's TCP states.
const (
	established = 1
	listening   = 10
)

// OfClient gives the owner of the socket at client that is connected to server.
// Only an established socket counts: the kernel shows a closed one as root's.
func OfClient(client, server netip.AddrPort) (User, error) {
	return find(client, server, established)
}

// OfListener gives the owner of the socket that listens at an IPv4 address.
func OfListener(address netip.AddrPort) (User, error) {
	return find(address, netip.AddrPortFrom(netip.IPv4Unspecified(), 0), listening)
}

// find falls back on /proc because a kernel without sock_diag for TCP says "no such socket" too.
func find(local, remote netip.AddrPort, state uint8) (User, error) {
	if user, err := inSockDiag(local, remote, state); err == nil {
		return user, nil
	}
	return inProc(local, remote, state)
}

// The structures of sock_diag(7).
type (
	socketID struct {
		LocalPort, RemotePort [2]byte // big-endian
		Local, Remote         [16]byte
		Interface             uint32
		Cookie                uint64
	}
	diagRequest struct {
		Header                          unix.NlMsghdr
		Family, Protocol, Extensions, _ uint8
		States                          uint32
		ID                              socketID
	}
	diagReply struct {
		Header                            unix.NlMsghdr
		Family, State, Timer, Retransmits uint8
		ID                                socketID
		Expires, ReadQueue, WriteQueue    uint32
		UID, Inode                        uint32
	}
)

// inSockDiag asks the kernel about the one socket.
func inSockDiag(local, remote netip.AddrPort, state uint8) (User, error) {
	request := diagRequest{Family: unix.AF_INET6, Protocol: unix.IPPROTO_TCP, States: 1 << state, ID: socketID{Cookie: ^uint64(0)}}
	request.Header = unix.NlMsghdr{Len: uint32(binary.Size(request)), Type: unix.SOCK_DIAG_BY_FAMILY, Flags: unix.NLM_F_REQUEST}
	if local.Addr().Is4() {
		request.Family = unix.AF_INET
	}
	binary.BigEndian.PutUint16(request.ID.LocalPort[:], local.Port())
	binary.BigEndian.PutUint16(request.ID.RemotePort[:], remote.Port())
	copy(request.ID.Local[:], local.Addr().AsSlice())
	copy(request.ID.Remote[:], remote.Addr().AsSlice())
	message, err := binary.Append(nil, binary.NativeEndian, request)
	if err != nil {
		return "", err
	}

	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_SOCK_DIAG)
	if err != nil {
		return "", err
	}
	defer unix.Close(fd)
	// The kernel answers during the call. Once connected, the socket takes messages from no one else.
	if err := unix.Connect(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}); err != nil {
		return "", err
	}
	if _, err := unix.Write(fd, message); err != nil {
		return "", err
	}
	buffer := make([]byte, 1024)
	size, err := unix.Read(fd, buffer)
	if err != nil {
		return "", err
	}
	var reply diagReply
	_, err = binary.Decode(buffer[:size], binary.NativeEndian, &reply)
	// For want of a connected socket the kernel gives the port's listener, hence the check of the state.
	if err != nil || reply.Header.Type != unix.SOCK_DIAG_BY_FAMILY || reply.State != state || reply.Inode == 0 {
		return "", errNoSocket
	}
	return User(strconv.FormatUint(uint64(reply.UID), 10)), nil
}
