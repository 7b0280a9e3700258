# Run with Invoke-Pester. No board is needed; docs/testing.md explains the pattern.
BeforeAll {
    Import-Module "$PSScriptRoot/../LpcUsb.psd1"
    $script = "$PSScriptRoot/Get-Temperature.ps1"
}

Describe 'Get-Temperature.ps1' {
    BeforeEach {
        $board = New-LpcVirtualDevice -Immediate
        $board | Add-LpcVirtualResponse -When '01 00' -Reply '81 00 2E 09'
        $board | Add-LpcVirtualResponse -When '01 ??' -Reply 'EE'
    }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'reads a channel with one request' {
        (& $script $board).Celsius | Should -Be 23.5
        ($board | Get-LpcVirtualTransfer).Data | Should -Be 0x01, 0x00
    }

    It 'reads temperatures below zero' {
        $board | Add-LpcVirtualResponse -When '01 0?' -Reply {
            param($request)
            $channel = $request[1]
            0x81, $channel, [BitConverter]::GetBytes([int16](-100 * $channel))
        }
        (& $script $board -Channel 1, 2 -TimeoutMilliseconds 10000).Celsius | Should -Be -1, -2
    }

    It 'names a channel that has no sensor' {
        { & $script $board -Channel 7 } | Should -Throw 'Channel 7 has no sensor.'
    }

    It 'recovers from a stall' {
        $board | Set-LpcVirtualDevice -Stall -Endpoint 0x01
        (& $script $board).Celsius | Should -Be 23.5
    }

    It 'gives up on a silent board after three attempts' {
        $board | Set-LpcVirtualDevice -Silence
        { & $script $board -TimeoutMilliseconds 50 } | Should -Throw -ErrorId 'Timeout,*'
        $board | Get-LpcVirtualTransfer | Should -HaveCount 3
    }

    It 'does not take half a reply for a temperature' {
        $board | Set-LpcVirtualDevice -ShortPacket
        { & $script $board } | Should -Throw "*'81-00', which is no temperature."
    }

    It 'stops when the cable is pulled' {
        $board | Set-LpcVirtualDevice -Unplug -Endpoint 0x01 -AtTransfer 2
        { & $script $board -Channel 0, 0 } | Should -Throw -ErrorId 'DeviceGone,*'
    }

    It 'does again what it did when it was recorded' {
        # With a real board, record once and keep the file beside the tests.
        $trace = $board | Start-LpcTrace -Path TestDrive:/thermometer.pcapng
        $null = & $script $board
        $trace | Stop-LpcTrace

        $replay = New-LpcVirtualDevice -Capture TestDrive:/thermometer.pcapng
        (& $script $replay).Celsius | Should -Be 23.5
        $replay | Get-LpcVirtualTransfer -Missing | Should -BeNullOrEmpty
    }
}
