on open location tacitLink
	do shell script "/Applications/Tacit.app/Contents/MacOS/tacit open -- " & quoted form of tacitLink
end open location
