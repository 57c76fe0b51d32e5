# For nfpm; package.sh runs it in the installed tree.
name: tacit-idp
arch: ${ARCH}
version: ${PACKAGE_VERSION}
version_schema: none
section: net
maintainer: ${MAINTAINER}
license: Apache-2.0
description: |-
  identity provider that never sees its users' passwords
  It signs users in to web services after their Tacit helper has proved that it
  knows the password. A small service to try it with is included.
contents:
  - {src: usr, dst: /usr, type: tree, packager: deb}
  - {src: usr/**/*, dst: /usr, packager: rpm}
  - {src: tacit-idp.env, dst: /etc/tacit-idp/environment, type: config|noreplace, file_info: {mode: 0600}}
  - {src: zsh/*, dst: /usr/share/zsh/vendor-completions/, packager: deb}
  - {src: zsh/*, dst: /usr/share/zsh/site-functions/, packager: rpm}
  - {src: lintian, dst: /usr/share/lintian/overrides/tacit-idp, packager: deb}
scripts:
  postinstall: tacit-idp.postinst
  preremove: tacit-idp.prerm
overrides:
  deb:
    depends: [ca-certificates, passwd]
  rpm:
    depends: [ca-certificates, /usr/sbin/useradd]
