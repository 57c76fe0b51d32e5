<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>localhost.tacit.Tacit</id>
  <name>Tacit</name>
  <summary>Sign in without revealing your password</summary>
  <metadata_license>CC0-1.0</metadata_license>
  <project_license>Apache-2.0</project_license>
  <description>
    <p>
      Tacit signs you in to web services without your password reaching a web page or a server.
      It proves to your identity provider that you know the password, and after that uses a key that expires.
    </p>
    <p>Your passwords stay in an encrypted keychain on this computer, which locks when you leave.</p>
  </description>
  <launchable type="desktop-id">tacit.desktop</launchable>
  <provides>
    <binary>tacit</binary>
    <binary>tacit-gui</binary>
  </provides>
  <content_rating type="oars-1.1"/>
  <releases>
    <release version="@VERSION@" timestamp="@TIME@"/>
  </releases>
</component>
