# For nfpm; package.sh runs it in the installed tree.
name: tacit
arch: ${ARCH}
version: ${PACKAGE_VERSION}
version_schema: none
section: utils
maintainer: ${MAINTAINER}
license: Apache-2.0
description: |-
  sign in to web services without revealing your password
  Tacit proves to an identity provider that you know your password, so that it
  never reaches a web page or a server. This package has the helper that starts
  at login, its command line, and the app that holds your keychain.
contents:
  - {src: usr, dst: /usr, type: tree, packager: deb}
  - {src: usr/**/*, dst: /usr, packager: rpm}
  - {src: etc/xdg/autostart/tacit.desktop, dst: /etc/xdg/autostart/tacit.desktop, type: config|noreplace}
  - {src: zsh/*, dst: /usr/share/zsh/vendor-completions/, packager: deb}
  - {src: zsh/*, dst: /usr/share/zsh/site-functions/, packager: rpm}
  - {src: lintian, dst: /usr/share/lintian/overrides/tacit, packager: deb}
overrides:
  deb:
    depends:
      - libc6 (>= ${GLIBC})
      - ca-certificates
      - libgl1
      - libx11-6
      - libxcursor1
      - libxi6
      - libxinerama1
      - libxrandr2
      - libxxf86vm1
    recommends: [default-dbus-session-bus | dbus-session-bus, desktop-file-utils, xdg-utils]
    suggests: [gnome-keyring]
  rpm:
    # By library, as the packages' names differ between distributions.
    depends:
      - glibc >= ${GLIBC}
      - ca-certificates
      - libGL.so.1()(64bit)
      - libX11.so.6()(64bit)
      - libXcursor.so.1()(64bit)
      - libXi.so.6()(64bit)
      - libXinerama.so.1()(64bit)
      - libXrandr.so.2()(64bit)
      - libXxf86vm.so.1()(64bit)
    recommends: [xdg-utils]
