# Sends descriptors through the real lsusb, gcc and objcopy, and reads back what those write.
BeforeDiscovery {
    . "$PSScriptRoot/../support/Setup.ps1"
    $files = @(Get-Item "$PSScriptRoot/../fixtures/forms/classes.txt") + @(Get-ChildItem "$Corpus/descriptors/*.bin" -ErrorAction Ignore)
    $devices = @($files | ForEach-Object { @{ Name = $_.BaseName; Path = $_.FullName } })
}

BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    function Get-Node([object] $Root) { $Root; foreach ($child in $Root.Children) { Get-Node $child } }
    function Get-Dump([object] $Tree) { [byte[]]@($Tree.Bytes; $Tree.Configurations.ForEach{ $_.Bytes }) }
    function Get-Summary([object] $Node) { "$($Node.Name): $($Node.Fields.ForEach{ "$($_.Name)=$($_.Text)" })" }
}

Describe 'lsusb -v' -ForEach @{ Devices = $devices } {
    BeforeAll {
        $originals = @{}
        $address = 1
        $record = foreach ($device in $Devices) {
            $tree = ConvertFrom-LpcDescriptor -LiteralPath $device.Path -WarningAction Ignore
            $originals[$device.Name] = @{ Tree = $tree; Address = ++$address }
            $node = 'bus/usb/001/{0:D3}' -f $address
            $hex = [Convert]::ToHexString((Get-Dump $tree))
            "P: /devices/usb1/1-$address", "N: $node=$hex", "E: DEVNAME=/dev/$node", 'E: DEVTYPE=usb_device', 'E: SUBSYSTEM=usb'
            'A: busnum=1', "A: devnum=$address", 'A: speed=480', "H: descriptors=$hex", ''
        }
        "P: /devices/usb1`nE: SUBSYSTEM=none`n", $record | Set-Content "$TestDrive/all.umockdev"
        umockdev-run --device "$TestDrive/all.umockdev" -- lsusb -v 2>$null > "$TestDrive/lsusb.txt"
        $reports = (Get-Content "$TestDrive/lsusb.txt" -Raw) -split '(?m)^(?=Bus 001)'
    }

    It 'of a whole computer gives every device' {
        @(ConvertFrom-LpcDescriptor "$TestDrive/lsusb.txt" -Type Device -WarningAction Ignore).Count | Should -Be $Devices.Count
    }

    It 'of <Name> gives its descriptors, says what is left out, and brings no new finding' -ForEach $Devices {
        $original = $originals[$Name].Tree
        $report = @($reports -match ('^Bus 001 Device {0:D3}' -f $originals[$Name].Address))[0]
        $read = ConvertFrom-LpcDescriptor -Data $report -WarningAction SilentlyContinue -WarningVariable said

        $standard = 'Device', 'Configuration', 'Interface Association', 'Interface', 'Endpoint'
        $expected, $actual = $original, $read | ForEach-Object { , @(Get-Node $_) }
        $actual.Where{ $_.Name -in $standard }.ForEach{ Get-Summary $_ } -join "`n" |
            Should -BeExactly ($expected.Where{ $_.Name -in $standard }.ForEach{ Get-Summary $_ } -join "`n")

        # lsusb 014 passes over the class descriptor of a video control endpoint, and over what is cut short.
        $isWhole = $actual.Count -eq $expected.Count
        if (-not $isWhole) {
            "$said" | Should -Match 'shows \d+ of the \d+ bytes'
            $expected = $expected.Where{ $_.Name -ne 'Video Interrupt Endpoint' }
            $expected = $expected.Where{ $_.Children.Count -or $_.Bytes.Count -eq $_.Bytes[0] }
        }

        $gaps = $actual.Fields.Where{ $_.Text -eq '?' }
        $gaps.Where{ $_.Name -notin 'wBytesPerInterval', 'bReserved', 'bmaControls' -or "$said" -notmatch $_.Name }.Name |
            Should -BeNullOrEmpty
        $pattern = [regex]::Escape($actual.ForEach{ Get-Summary $_ } -join "`n").Replace('=\?', '=\S+')
        $expected.ForEach{ Get-Summary $_ } -join "`n" | Should -MatchExactly "^$pattern$"

        $known = @(Test-LpcDescriptor -Data $original).Rule
        $findings = @(Test-LpcDescriptor -Data $report -WarningAction Ignore; $read | Test-LpcDescriptor)
        $findings.Where{ $_.Rule -notin $known } | Should -BeNullOrEmpty
    }

    It 'decodes no class descriptor that is left raw here' {
        $nodes = @(Get-Node $originals.classes.Tree)
        $nodes.Where{ $_.Name -eq 'Unknown' -or $_.Fields.Name -contains 'Data' }.Hex | Should -Be '06 24 13 01 AB CD', '05 24 FE 01 02'
        $originals.classes.Tree.Warnings | Should -BeNullOrEmpty
    }
}

Describe 'A program with the descriptors of <Name>' -ForEach @($devices | Where-Object Name -Match '^(classes|0d28|046d-0825|05ac|1fc9)') {
    BeforeAll {
        $original = ConvertFrom-LpcDescriptor -LiteralPath $Path
        $report = '05 01 09 37 A1 01 09 37 15 81 25 7F 75 08 95 01 81 06 C0'
        $number = 0
        $arrays = @($original.Hex; $original.Configurations.Hex; $report).ForEach{
            "const unsigned char part$(($number++))[] = { 0x$($_ -replace ' ', ', 0x') };"
        }
        $arrays + 'void _start(void) { for (;;) { } }' | Set-Content "$TestDrive/firmware.c"
        $linking = '-Wl,-N,-Ttext=0x8000000,--build-id=none,--no-warn-rwx-segments'
        gcc -O1 -g -nostdlib -static -no-pie $linking "$TestDrive/firmware.c" -o "$TestDrive/elf"
        gcc -O1 -c "$TestDrive/firmware.c" -o "$TestDrive/object"
        objcopy -O binary "$TestDrive/elf" "$TestDrive/binary"
        $addresses = @{}
        nm "$TestDrive/elf" | ForEach-Object { $place, $null, $symbol = -split $_; $addresses[$symbol] = [Convert]::ToInt64($place, 16) }
    }

    It 'gives them, at the addresses of their symbols, as <_>' -ForEach @(
        'elf', 'object', 'ihex', 'srec', 'symbolsrec', 'verilog', 'binary', 'elf32-i386', 'elf32-big'
    ) {
        if ($_ -eq 'elf32-big') { objcopy -I binary -O $_ --change-addresses 0x8000000 "$TestDrive/binary" "$TestDrive/$_" }
        elseif ($_ -notin 'elf', 'object') { objcopy -O $_ "$TestDrive/elf" "$TestDrive/$_" }
        $tree, $hid = ConvertFrom-LpcDescriptor "$TestDrive/$_"

        [Convert]::ToHexString((Get-Dump $tree)) | Should -Be ([Convert]::ToHexString((Get-Dump $original)))
        $hid.Hex | Should -Be $report
        if ($_ -ne 'object') {
            $origin = $_ -eq 'binary' ? 0x8000000 : 0
            @($tree; $tree.Configurations; $hid).ForEach{ $_.ImageAddress + $origin } |
                Should -Be (0..($number - 1)).ForEach{ $addresses["part$_"] }
        }
    }
}

Describe 'The source of a project' {
    It 'gives what gcc makes of it, with <_>' -ForEach 'NOTHING', 'OWN_SUPPLY', 'PRODUCT=0x1234' {
        $project = "$PSScriptRoot/../fixtures/project"
        gcc -c "-I$project/inc" "-D$_" "$project/usbdesc.c" -o "$TestDrive/usbdesc.o"
        $read, $built = "$project/usbdesc.c", "$TestDrive/usbdesc.o" | ForEach-Object -Begin { $define = $_ } {
            $tree, $report = ConvertFrom-LpcDescriptor $_ -IncludePath "$project/inc" -Define $define
            , @(@($tree; $tree.Children).ForEach{ "$($_.Name) $($_.Hex)" } + $report.Hex | Sort-Object)
        }
        $read | Should -Be $built
        $read.Count | Should -Be 7
    }
}

Describe 'A program with no USB in it' {
    It 'has no descriptors: <_>' -ForEach 'gcc', 'objcopy', 'bash', 'umockdev-run' {
        $program = (Get-Command $_ -CommandType Application)[0].Source
        objcopy -O binary $program "$TestDrive/raw"
        foreach ($image in $program, "$TestDrive/raw") {
            $null = Assert-Error InvalidData { ConvertFrom-LpcDescriptor -LiteralPath $image } '*no USB descriptor*'
        }
    }
}
