BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $PSDefaultParameterValues = @{}
    'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe' | ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 30000 }
    $fixture = "$PSScriptRoot/../fixtures/trace-0.1.0.pcapng"
}

Describe 'Tracing' {
    BeforeEach {
        $board = New-LpcVirtualDevice -Immediate
        $path = Join-Path $TestDrive "$(New-Guid).pcapng"
    }
    AfterEach {
        Stop-LpcTrace
        Remove-LpcVirtualDevice -All
    }

    It 'writes the descriptors, then the transfers, and is stopped by <Stop>' -ForEach @(
        @{ Stop = { Stop-LpcTrace } }, @{ Stop = { $trace | Stop-LpcTrace } }, @{ Stop = { $board | Stop-LpcTrace } }
        @{ Stop = { Stop-LpcTrace $board.SerialNumber } }, @{ Stop = { Stop-LpcTrace -Path $path } }
    ) {
        $trace = $board | Start-LpcTrace -Path $path
        $null = $board | Invoke-LpcPipe -Data '01 02'
        & $Stop | Should -BeNullOrEmpty
        $null = $board | Invoke-LpcPipe -Data '03'

        $trace.IsRunning | Should -BeFalse
        $trace.Length | Should -Be (Get-Item $path).Length
        (Import-LpcTrace $path -AsRecord).Count | Should -Be $trace.Records
        (Import-LpcTrace $path | Select-Object -First 2).Request | Should -Be 'GET_DESCRIPTOR Device', 'GET_DESCRIPTOR Configuration 0'
        Import-LpcTrace $path -Endpoint 1, 0x81 | ForEach-Object { "$($_.Endpoint): $($_.Data)" } | Should -Be '1: 1 2', '129: 1 2'
    }

    It 'needs -Force for an existing file, and never takes that of a running trace' {
        Set-Content $path precious
        $null = Assert-Error InvalidData { $board, (New-LpcVirtualDevice) | Start-LpcTrace -Path $path } '*-Force*'
        $board | Start-LpcTrace -Path $path -Force -WhatIf
        Get-Content $path | Should -Be precious
        $null = $board | Start-LpcTrace -Path $path -Force
        $null = Assert-Error Busy { $board | Start-LpcTrace -Path $path -Force }
        (Import-LpcTrace $path)[0].VendorId | Should -Be 0x1209
    }

    It 'reports a file that was <Fate> while it ran' -Skip:$IsWindows -ForEach @(
        @{ Fate = 'removed'; Harm = { Remove-Item $path } }
        @{ Fate = 'overwritten'; Harm = { Remove-Item $path; Set-Content $path other } }
    ) {
        $trace = $board | Start-LpcTrace -Path $path
        & $Harm
        $null = $board | Invoke-LpcPipe -Data 1
        $null = Assert-Error IoError { $trace | Stop-LpcTrace } "*its file was $Fate*"
    }

    It 'follows a device across a close and a replug, and replays that' {
        function Use-Board($Device) {
            ($Device | Invoke-LpcPipe -Data 1).Data
            $Device | Close-LpcDevice
            $Device | Read-LpcPipe -Endpoint 0x84 2>&1 | ForEach-Object { $_.Exception.Error }
            ($Device | Invoke-LpcPipe -Data 2).Data
        }
        $null = $board | Set-LpcVirtualDevice -Replug -Endpoint 0x84 -PassThru | Start-LpcTrace -Path $path
        Use-Board $board | Should -Be 1, DeviceGone, 2
        Use-Board (New-LpcVirtualDevice -Capture $path) | Should -Be 1, DeviceGone, 2
    }

    It 'puts several devices in one file, from which one can be chosen' {
        $other = New-LpcVirtualDevice
        $null = $board, $other | Start-LpcTrace -Path $path
        $null = $board | Invoke-LpcPipe -Data 1
        $null = $other | Invoke-LpcPipe -Data 2
        $board, $other | Stop-LpcTrace -PassThru -WarningAction Stop | Should -HaveCount 1

        $second = (Import-LpcTrace $path -Endpoint 1)[1]
        $other, $second.DeviceAddress, "$($second.Bus).$($second.DeviceAddress)" |
            ForEach-Object { (Import-LpcTrace $path -Device $_ -Endpoint 1).Data | Should -Be 2 }
        (Import-LpcTrace $path -Device 1209:0001 -Endpoint 1).Data | Should -Be 1, 2
        Import-LpcTrace $path -Bus 999 | Should -BeNullOrEmpty
        $listed = "*'$($second.Bus).$($second.DeviceAddress)' (1209:0001, 2 transfers)*"
        $null = Assert-Error AmbiguousDevice { New-LpcVirtualDevice -Capture $path } $listed
        $null = Assert-Error DeviceNotFound { New-LpcVirtualDevice -Capture $path -Device 0001:0002 }
        (New-LpcVirtualDevice -Capture $path -Device $second.DeviceAddress).SerialNumber | Should -Be $other.SerialNumber
    }

    It 'reports a full disk, and the transfers go on' -Skip:(-not $IsLinux) {
        $trace = $board | Start-LpcTrace -Path /dev/full -Force
        Wait-Until { -not $trace.IsRunning }
        ($board | Invoke-LpcPipe -Data 1).Data | Should -Be 1
        $null = Assert-Error IoError { Stop-LpcTrace } '*No space left*'
    }

    It 'leaves a readable file when the process <End>' -ForEach @(
        @{ End = 'exits'; Script = 'exit 0' }
        @{
            End = 'is killed'
            Script = 'while ((Get-Item $path).Length -lt $trace.Records * 96) { $null = $board | Read-LpcPipe -Endpoint 0x84 }; ' +
                'Stop-Process $PID -Force'
        }
    ) {
        $program, $arguments = Get-PowerShellCommand
        $start = "Import-Module '$ModulePath'; `$path = '$path'" + '; $board = New-LpcVirtualDevice; ' +
            '$trace = $board | Start-LpcTrace -Path $path; $null = $board | Read-LpcPipe -Endpoint 0x85 -Count 1000; '
        & $program @($arguments; '-NoProfile', '-Command', ($start + $Script))
        Import-LpcTrace $path -Endpoint 0x85 -WarningAction SilentlyContinue | Get-ReportNumber | Select-Object -First 900 |
            Should -Be (0..899)
    }
}

Describe 'Import-LpcTrace' {
    It 'takes wildcards, piped files and literal paths, and goes on after a bad file' {
        Copy-Item $fixture "$TestDrive/a.cap"
        [IO.File]::Copy($fixture, "$TestDrive/b[1].cap")
        Set-Content "$TestDrive/a0.cap" 'not a capture'
        $one = (Import-LpcTrace -LiteralPath "$TestDrive/b[1].cap").Count
        (Import-LpcTrace TestDrive:/*.cap -ErrorAction Ignore).Count | Should -Be (2 * $one)
        (Get-ChildItem $TestDrive | Import-LpcTrace -ErrorAction Ignore).Count | Should -Be (2 * $one)
        $null = Assert-Error InvalidData { Import-LpcTrace TestDrive:/*.cap } '*a0.cap*is not a pcap or pcapng capture*'
        $null = Assert-Error InvalidData { Import-LpcTrace TestDrive:/absent.cap }
        $null = Assert-Error InvalidData { Import-LpcTrace $fixture -Device board } '*does not name a device*'
    }

    It 'warns of a truncated file' {
        [IO.File]::WriteAllBytes("$TestDrive/cut", ([IO.File]::ReadAllBytes($fixture) | Select-Object -SkipLast 5))
        (Import-LpcTrace "$TestDrive/cut" -AsRecord -WarningVariable warning -WarningAction SilentlyContinue).Count |
            Should -Be ((Import-LpcTrace $fixture -AsRecord).Count - 1)
        "$warning" | Should -BeLike '*is truncated*'
    }

    It 'has views that fit 80 columns' {
        Import-LpcTrace $fixture | Out-String -Width 80 | Should -Match '0x80 Success +18 GET_DESCRIPTOR Device'
        Import-LpcTrace $fixture -AsRecord | Out-String -Width 80 | Should -Match '0x01 Submission +3 01 02 03'
    }
}

Describe 'A replay' {
    BeforeEach { $replay = New-LpcVirtualDevice -Capture $fixture }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'shows the expected and the actual bytes of a departure' {
        $null = Assert-Error InvalidData { $replay | Invoke-LpcPipe -Data '01 02 04' } '*Expected: 01 02 03. Actual: 01 02 04.*'
        $difference = '*Expected: setup 40 F0 0082 0000 0000. Actual: setup 40 F0 0001 0000 0000.*'
        $null = Assert-Error InvalidData { $replay | Invoke-LpcControl -Request 0xF0 -Value 1 } $difference
    }

    It 'lets a response stand in, and lists the requests that never came' {
        $replay | Add-LpcVirtualResponse -When 9 -Reply 8
        '09', '01 02 03' | ForEach-Object { ConvertTo-Hex ($replay | Invoke-LpcPipe -Data $_).Data } | Should -Be '08', '01 02 03'
        ($replay | Get-LpcVirtualTransfer -Missing).Endpoint | Should -Be 0, 2
    }
}
