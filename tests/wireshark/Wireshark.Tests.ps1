BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    function Get-Field([string] $Path, [string] $Filter, [string[]] $Field) {
        tshark -r $Path -Y $Filter -T fields @($Field | ForEach-Object { '-e', $_ }) 2>$null
    }
    $faulty = '_ws.malformed || _ws.expert.severity >= warning'
    filter Get-Summary { "$($_.Number) $($_.Endpoint) $($_.Stage) $($_.Timestamp.Ticks) $($_.Setup) $($_.Data)" }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'tshark' {
    BeforeAll {
        $path = "$TestDrive/board.pcapng"
        $long = [byte[]]::new(3MB + 1)
        [Random]::new(1).NextBytes($long)
        $board = New-LpcVirtualDevice -Immediate
        $board | Set-LpcPipe -Endpoint 5 -MaximumTransferSize 4MB
        $board | Add-LpcVirtualResponse -Request 1 -Reply 'c0 ff ee'
        $null = & {
            $board | Start-LpcTrace -Path $path
            $board | Set-LpcConfiguration -Value 1 -Force
            '01', '01 02', '01 02 03', '01 02 03 04' | ForEach-Object { $board | Invoke-LpcPipe -Data $_ }
            $board | Write-LpcPipe -Endpoint 5 -Data $long
            $board | Invoke-LpcControl -Request 1 -Length 8
            $board | Invoke-LpcControl -Request 1 -Data 'ab cd'
            $board | Read-LpcPipe -Endpoint 0x82 -Count 3 -TimeoutMilliseconds 20 -ErrorAction Ignore
            $board | Set-LpcVirtualDevice -Stall -Endpoint 0x82 -PassThru | Read-LpcPipe -Endpoint 0x82 -ErrorAction Ignore
            $board | Reset-LpcPipe -Endpoint 0x82
            $board | Reset-LpcDevice
            $board | Set-LpcVirtualDevice -Unplug -AtTransfer 1 -PassThru | Read-LpcPipe -ErrorAction Ignore
        }
        Stop-LpcTrace
    }

    It 'finds no malformed packet in a trace, and pairs every one' {
        Get-Field $path "$faulty || !(usb.request_in || usb.response_in || usb.urb_type == 'S')" frame.number | Should -BeNullOrEmpty
        Get-Field $path 'usb.urb_status < 0' usb.urb_status | Sort-Object -Unique |
            Should -Be ('-110', '-115', '-19', '-2', '-32' | Sort-Object)
    }

    It 'sees the same payloads' {
        $fields = 'usb.capdata', 'usb.control.Response', 'usb.data_fragment'
        $payloads = Get-Field $path ($fields -join ' || ') $fields
        $expected = ('01', '0102', '010203', '01020304' | ForEach-Object { $_, $_ }) + [Convert]::ToHexString($long) + 'c0ffee', 'abcd'
        ($payloads.Trim() -join ' ') -eq ($expected -join ' ') | Should -BeTrue
    }

    It 'applies the HID dissector, with the report descriptor' {
        $descriptor = '12 01 00 02 00 00 00 40 09 12 03 00 00 01 00 01 00 01  09 02 22 00 01 01 00 80 32
            09 04 00 00 01 03 00 00 00  09 21 11 01 00 01 22 15 00  07 05 81 03 08 00 01'
        $reportDescriptor = '05 01 09 02 A1 01 09 30 09 31 15 81 25 7F 75 08 95 02 81 06 C0'
        $mouse = New-LpcVirtualDevice -Product Mouse -Descriptor $descriptor -ReportDescriptor $reportDescriptor
        $null = $mouse | Add-LpcVirtualResponse -Reply '05 FD' -PassThru | Start-LpcTrace -Path "$TestDrive/mouse.pcapng"
        $null = $mouse | Read-LpcPipe -TimeoutMilliseconds 30000
        Stop-LpcTrace
        Get-Field "$TestDrive/mouse.pcapng" "usbhid.data || $faulty" usbhid.data.axis.x, usbhid.data.axis.y | Should -Be "5`t-3"
    }

    It 'finds nothing malformed in the traces of all the real descriptor sets' {
        if (-not (Test-Path $Corpus)) { Set-ItResult -Skipped -Because 'there is no corpus' }

        # The bytes of 349c:3307 are themselves cut short.
        $trace = Get-ChildItem "$Corpus/descriptors/*.bin" -Exclude 349c-* | New-LpcVirtualDevice |
            Start-LpcTrace -Path "$TestDrive/all.pcapng"
        Stop-LpcTrace
        Get-Field $trace.Path usb.idVendor frame.number | Should -HaveCount $trace.Devices.Count
        Get-Field $trace.Path _ws.malformed frame.interface_description | Should -BeNullOrEmpty
    }

    It 'converts a trace to <_>, which reads the same' -ForEach 'pcap', 'nsecpcap', 'modpcap', 'pcapng' {
        $fixture = "$PSScriptRoot/../fixtures/trace-0.1.0.pcapng"
        Invoke-Native editcap -F $_ $fixture "$TestDrive/converted"
        Import-LpcTrace "$TestDrive/converted" -AsRecord | Get-Summary | Should -Be (Import-LpcTrace $fixture -AsRecord | Get-Summary)
    }

    It 'cuts packets to a snapshot length, which shows' {
        Invoke-Native editcap -s 66 $path "$TestDrive/snapped"
        (Import-LpcTrace "$TestDrive/snapped" -Endpoint 0x81 | Select-Object -First 4).IsTruncated | Should -Be $false, $false, $true, $true
    }
}
