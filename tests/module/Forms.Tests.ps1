BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $forms = Convert-Path "$PSScriptRoot/../fixtures/forms"
    $lsusb = Get-Content "$forms/lsusb-v.txt" -Raw
    filter Get-Motion { "$($_.Button1) $($_.X) $($_.Y)" }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Each file of expected.json' {
    BeforeDiscovery {
        $cases = (Get-Content "$PSScriptRoot/../fixtures/forms/expected.json" -Raw | ConvertFrom-Json).PSObject.Properties |
            ForEach-Object { @{ Name = $_.Name; Right = $_.Value; Keys = $_.Value.PSObject.Properties.Name } }
        $refused = @{
            'hidrd-spec.txt' = '*hidrd*'; 'rdd-report.txt' = '*RDD*'; 'usbmon-u.txt' = "*usbmon's text*"; 'beagle.csv' = '*Beagle*'
        }
        $refusals = $cases.Where{ $refused[$_.Name] }.ForEach{ $_ + @{ Message = $refused[$_.Name] } }
        $cases = $cases.Where{ -not $refused[$_.Name] }
    }

    It '<Name> gives its device' -ForEach $cases.Where{ $_.Keys -contains 'endpoints' }.ForEach{ $_ } {
        $tree = ConvertFrom-LpcDescriptor "$forms/$Name" -WarningVariable said
        '{0:x4} {1:x4}' -f $tree.VendorId, $tree.ProductId | Should -Be "$($Right.vendorId) $($Right.productId)"
        $tree.Configurations.Interfaces.Endpoints.EndpointAddress | Should -Be ([byte[]]$Right.endpoints)
        $tree.Configurations.Attributes | Should -Be 0x80
        $said | Should -BeNullOrEmpty
        Test-LpcDescriptor "$forms/$Name" | Should -BeNullOrEmpty
        (New-LpcVirtualDevice "$forms/$Name" | Get-LpcDescriptor).Configurations[0].Hex | Should -Be $tree.Configurations[0].Hex
    }

    It '<Name> gives its reports' -ForEach $cases.Where{ $_.Keys -contains 'reports' }.ForEach{ $_ } {
        $descriptor = ConvertFrom-LpcDescriptor "$forms/$Name"
        $descriptor.Bytes.Length | Should -Be $Right.descriptorLength
        $descriptor.Reports.ForEach{ "$($_.Type):$($_.Id)=$($_.Length)" } |
            Should -Be @($Right.reports.PSObject.Properties).ForEach{ "$($_.Name)=$($_.Value)" }
        if ($Keys -contains 'values') { ConvertFrom-LpcReport "$forms/$Name" | Get-Motion | Should -Be ($Right.values | Get-Motion) }
    }

    It '<Name> gives its transfers' -ForEach $cases.Where{ $_.Keys -contains 'transfers' }.ForEach{ $_ } {
        $transfer = Import-LpcTrace "$forms/$Name"
        $setup = $transfer.Setup
        $words = $setup.Value, $setup.Index, $setup.Length | ForEach-Object { [BitConverter]::GetBytes($_) }
        $bytes = [byte[]]@($setup.RequestTypeByte; $setup.Request; $words)
        (ConvertTo-Hex $bytes), $transfer.DeviceAddress, ((ConvertTo-Hex $transfer.Data) -replace ' ') |
            Should -Be $Right.transfers.setup, $Right.transfers.device, $Right.transfers.data
        '{0:x4} {1:x4}' -f $transfer.VendorId, $transfer.ProductId | Should -Be "$($Right.vendorId) $($Right.productId)"
    }

    It '<Name> is refused by the name of its form' -ForEach $refusals {
        $Right.orRefuse | Should -BeTrue
        $null = Assert-Error InvalidData { ConvertFrom-LpcDescriptor "$forms/$Name" } $Message
        if ($Keys -contains 'capture') { $null = Assert-Error InvalidData { Import-LpcTrace "$forms/$Name" } $Message }
    }
}

Describe 'The source of a project' {
    It 'takes no interface''s string for the maker''s or the serial number, and warns of a code page' {
        $source = 'const uint8_t Device[] = { 18,1,0,2,0,0,0,64,9,0x12,1,0,0,1,1,2,3,1 };',
            "const uint8_t VendorInterfaceString[] = { 4,3,'B',0 }, SerialPortString[] = { 4,3,'U',0 };",
            "const uint8_t ProductString[] = { 4,3,'$([char]0xC4)',0 };"
        [IO.File]::WriteAllLines("$TestDrive/strings.c", $source, [Text.Encoding]::Latin1)
        $tree = (ConvertFrom-LpcDescriptor -Path "$TestDrive/strings.c" -WarningVariable said -WarningAction SilentlyContinue)[0]
        "$($tree.Manufacturer)$($tree.SerialNumber)" | Should -BeExactly ''
        "$said" | Should -BeLike '*unknown code page*'
    }

    BeforeAll {
        $source = Convert-Path "$forms/../project/usbdesc.c"
        $build = @{ IncludePath = "$forms/../project/inc"; Define = @{ PRODUCT = 9 } }
    }

    It 'is read by all four cmdlets, with -IncludePath and -Define' {
        (ConvertFrom-LpcDescriptor $source @build -Type Device).ProductId | Should -Be 9
        Test-LpcDescriptor $source @build -Controller Lpc2478 | Should -BeNullOrEmpty
        (ConvertFrom-LpcReport $source 'fb' @build).Dial | Should -Be -5
        $clone = New-LpcVirtualDevice $source @build
        $clone.ProductId, $clone.Product, "$($clone.Speed)" | Should -Be 9, 'Knob', 'Full'
        (New-LpcVirtualDevice $source @build -Speed High | Get-LpcPipe).MaxPacketSize | Should -Be 512
        $null = Assert-Error InvalidData { ConvertFrom-LpcDescriptor $source } '*usb.h*-IncludePath*'
    }

    It 'has its headers in reach also when its lines are piped' {
        (Get-Content "$forms/header-names.c" | ConvertFrom-LpcDescriptor).ProductId | Should -Be 7
    }
}

Describe 'A report or an image' {
    It 'shows the addresses in an image' {
        ConvertFrom-LpcDescriptor "$forms/image-at-0100.hex" | Out-String | Should -Match 'Device 1209:0007, at 0x00000140'
    }

    It 'warns of a gap and finds nothing in it, also after the tree has been piped' {
        $cut = $lsusb.Substring(0, $lsusb.LastIndexOf('Endpoint Descriptor'))
        Test-LpcDescriptor -Data $cut -WarningVariable said -WarningAction SilentlyContinue | Should -BeNullOrEmpty
        "$said" | Should -BeLike '*shows 25 of the 32 bytes*'
        ConvertFrom-LpcDescriptor -Data $cut -WarningAction Ignore | Test-LpcDescriptor | Should -BeNullOrEmpty
    }

    It 'clones the device that -Device names, under the ids that are given' {
        $two = $lsusb + $lsusb.Replace('Device 005', 'Device 006').Replace('0x0007', '0x0008')
        $null = Assert-Error AmbiguousDevice { New-LpcVirtualDevice $two } '*Choose with -Device*'
        $clone = New-LpcVirtualDevice $two -Device 1.6 -VendorId 0xCAFE
        $clone.VendorId, $clone.ProductId, ($clone | Get-LpcDescriptor).VendorId | Should -Be 0xCAFE, 8, 0xCAFE
        (New-LpcVirtualDevice -ProductId '00ab').ProductId | Should -Be 0xAB
    }
}

Describe 'A recording' {
    It '<_> gives its reports, whether it is named, piped or read line by line' -ForEach 'hid-recorder.hid', 'usbhid-dump.txt' {
        $path = "$forms/$_"
        @(
            ConvertFrom-LpcReport $path
            Get-Item $path | ConvertFrom-LpcReport
            Get-Content $path | ConvertFrom-LpcReport
            ConvertFrom-LpcReport $path '01 05 fb'
        ) | Get-Motion | Should -Be (, '1 5 -5' * 4)
    }

    It 'takes the descriptor of its interface from another file' {
        $lines = Get-Content "$forms/usbhid-dump.txt"
        '001:005:001:DESCRIPTOR 1.5', ' 05 01 75 08 95 01 81 02' + $lines[0..3] | Set-Content "$TestDrive/descriptors.txt"
        $lines[5..6] | ConvertFrom-LpcReport "$TestDrive/descriptors.txt" | Get-Motion | Should -Be '1 5 -5'
        $null = Assert-Error InvalidData { '01', '02' | ConvertFrom-LpcReport "$TestDrive/descriptors.txt" } '*names 2 report descriptors*'
        $null = Assert-Error InvalidData { ConvertFrom-LpcReport "$TestDrive/descriptors.txt" } '*no recorded reports*'
        $null = Assert-Error InvalidData { ConvertFrom-LpcReport } '*nothing to decode*'
    }

    It 'becomes a HID device' {
        $mouse = New-LpcVirtualDevice "$forms/hid-recorder.hid" -WarningAction Ignore
        $mouse.ProductId, $mouse.Product | Should -Be 7, 'Bench mouse'
        $mouse | Add-LpcVirtualResponse -Reply '01 05 fb'
        $mouse | Read-LpcPipe | ConvertFrom-LpcReport | Get-Motion | Should -Be '1 5 -5'
    }
}

Describe 'The reports of a capture' {
    BeforeAll {
        # Report 1 fills one packet of 4 bytes, and report 2 takes two.
        $report = '05 01 09 04 a1 01 15 00 25 7f 75 08 85 01 09 30 95 03 81 02 85 02 09 31 95 05 81 02 85 03 09 32 95 01 b1 02 c0'
        $configuration = '09 02 22 00 01 01 00 80 32 09 04 00 00 01 03 00 00 00 09 21 11 01 00 01 22 25 00 07 05 81 03 04 00 01'
        $pad = New-LpcVirtualDevice $configuration -ReportDescriptor $report -Immediate -WarningAction Ignore
        $pad | Add-LpcVirtualResponse -Reply '01 01 02 03', '02 04 05 06 07 08', '09 00', '09 00' -Burst
        $null = $pad | Start-LpcTrace -Path "$TestDrive/pad.pcapng"
        $null = $pad | Read-LpcPipe -Length 4 -Count 5
        $pad | Send-LpcReport -Type Feature -ReportId 3 -Data 9
        Stop-LpcTrace
    }

    It 'are framed and decoded by its own descriptor, and a fault that repeats is one error' {
        $reports = Import-LpcTrace "$TestDrive/pad.pcapng" | ConvertFrom-LpcReport -ErrorVariable failed -ErrorAction SilentlyContinue
        $reports.ForEach{ "$($_.ReportId): $($_.X)$($_.Y)$($_.Z)" } | Should -Be '1: 1 2 3', '2: 4 5 6 7 8', '3: 9'
        "$failed" | Should -BeLike '*no input report 9*'
        $failed.Count | Should -Be 1
        (Import-LpcTrace "$TestDrive/pad.pcapng")[-1].Request | Should -Be 'SET_REPORT 0303 0000'
    }

    It 'are passed over with a warning if the device refused them, also in a copy' {
        $pad | Add-LpcVirtualResponse -Type Class -Request 9 -When '03 02' -Stall
        $null = $pad | Start-LpcTrace -Path "$TestDrive/refused.pcapng"
        1..3 | ForEach-Object { $pad | Send-LpcReport -Type Feature -ReportId 3 -Data $_ -ErrorAction SilentlyContinue }
        Stop-LpcTrace

        $sent = Import-LpcTrace "$TestDrive/refused.pcapng" | Where-Object Request -Like 'SET_REPORT*'
        foreach ($transfers in $sent, ($sent | ConvertTo-Csv | ConvertFrom-Csv)) {
            $reports = $transfers | ConvertFrom-LpcReport $report -Type Feature -WarningVariable said -WarningAction SilentlyContinue
            $reports.Z | Should -Be 1, 3
            "$said" | Should -BeLike '1 report is passed over*'
        }
        ($sent[1].Hex | ConvertFrom-LpcReport $report -Type Feature).Z | Should -Be 2
    }

    It 'are not ended by a read that failed between their packets' {
        $pad | Add-LpcVirtualResponse -Reply '02 04 05 06' -NoZeroLengthPacket
        $null = $pad | Start-LpcTrace -Path "$TestDrive/paused.pcapng"
        $null = $pad | Read-LpcPipe -Length 4
        $null = Assert-Error Timeout { $pad | Read-LpcPipe -Length 4 -TimeoutMilliseconds 20 }
        $pad | Add-LpcVirtualResponse -Reply '07 08'
        $null = $pad | Read-LpcPipe -Length 4
        Stop-LpcTrace

        (Import-LpcTrace "$TestDrive/paused.pcapng" | ConvertFrom-LpcReport -ErrorAction Stop).Y | Should -Be 4, 5, 6, 7, 8
    }

    It 'are missed aloud' {
        Import-LpcTrace "$forms/sniffer-288.pcap" | ConvertFrom-LpcReport -WarningVariable said -WarningAction SilentlyContinue |
            Should -BeNullOrEmpty
        "$said" | Should -BeLike 'None of these transfers*'
        $null = Assert-Error InvalidData { Import-LpcTrace "$forms/beagle.csv" } '*Beagle*'
    }
}

Describe 'A field that release 0.1.0 knew by number' {
    It 'resolves under both names, in both directions and through CSV, and is shown once' {
        $leds = '05 08 09 52 a1 01 09 4f 15 00 25 7f 75 08 95 01 91 02 c0'
        $decoded = ConvertFrom-LpcReport $leds '07' -Type Output
        $decoded.IndicatorOrange, $decoded.Usage4F | Should -Be 7, 7
        "$($decoded | Out-String) $($decoded.ToString())" | Should -Not -Match Usage4F
        ($decoded | ConvertTo-Csv | ConvertFrom-Csv | ConvertTo-LpcReport $leds).Hex | Should -Be '07'
        $decoded.Usage4F = 8
        ($decoded, @{ Usage4F = 9 } | ConvertTo-LpcReport $leds).Hex | Should -Be '08', '09'
    }
}

Describe 'A clone' {
    It 'of a serial port keeps its line coding until it is plugged in again' {
        $port = New-LpcVirtualDevice '09 02 12 00 01 01 00 80 32 09 04 00 00 00 02 02 01 00' -WarningAction Ignore
        $class = @{ Type = 'Class'; Recipient = 'Interface' }
        $null = $port | Invoke-LpcControl @class -Request 0x20 -Data '00 c2 01 00 00 00 08' -ErrorAction Stop
        $null = $port | Invoke-LpcControl @class -Request 0x22 -Value 3 -ErrorAction Stop
        ($port | Invoke-LpcControl @class -Request 0x21 -Length 7).Hex | Should -Be '00 C2 01 00 00 00 08'
        $null = Assert-Error Stall { $port | Invoke-LpcControl @class -Request 0xFE -Length 1 }
        $port | Set-LpcVirtualDevice -Replug
        ($port | Invoke-LpcControl @class -Request 0x21 -Length 7).Hex | Should -Be '80 25 00 00 00 00 08'
    }

    It 'of class <Class> answers request <Request>' -ForEach @(
        @{ Class = '08'; Request = 0xFE; Answer = '00' }
        @{ Class = '03'; Request = 3; Answer = '01' }
        @{ Class = '07'; Request = 1; Answer = '18' }
    ) {
        $clone = New-LpcVirtualDevice "09 02 12 00 01 01 00 80 32 09 04 00 00 00 $Class 00 00 00" -WarningAction Ignore
        ($clone | Invoke-LpcControl -Type Class -Recipient Interface -Request $Request -Length 1).Hex | Should -Be $Answer
    }

    It 'ends a longer read with a reply of whole packets, unless told not to' {
        $clone = New-LpcVirtualDevice "$forms/lsusb-v.txt" -Immediate
        $clone | Add-LpcVirtualResponse -When '01' -Reply ([byte[]]::new(64))
        $clone | Add-LpcVirtualResponse -When '02' -Reply ([byte[]]::new(64)) -NoZeroLengthPacket
        ($clone | Invoke-LpcPipe -Data '01' -Length 128).Length | Should -Be 64
        $null = Assert-Error Timeout { $clone | Invoke-LpcPipe -Data '02' -Length 128 -TimeoutMilliseconds 100 }
    }
}
