BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $PSDefaultParameterValues = @{}
    'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Get-LpcReport', 'Send-LpcReport', 'Wait-LpcUrb' |
        ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 20000 }

    function Get-Board([switch] $Numbered) { Wait-LpcDevice ($Numbered ? '1209:0003' : '1209:0002') }
    function Start-Stream($Board, [int] $Count) { $Board | Send-LpcReport -Type Feature -Data (, 0xF0 + [BitConverter]::GetBytes($Count) + 0xE8, 0x03) }
    function Invoke-Unplug($Board) { $Board | Send-LpcReport -Type Feature -Data 'f1 c8 00 b8 0b' }
}

. "$PSScriptRoot/../support/SystemHid.ps1"

Describe 'Windows'' HID driver' {
    AfterEach { Get-LpcDevice -VendorId 0x1209 | Close-LpcDevice }

    It 'lists each board once, with its names, and says what it cannot list' {
        $all = Get-LpcDevice -WarningVariable warnings -WarningAction SilentlyContinue
        $all | Where-Object VendorId -EQ 0x1209 | ForEach-Object { "$($_.SerialNumber) $($_.Transport) $($_.Manufacturer)" } |
            Should -Be 'H0002 Hid LpcUsb tests', 'H0003 Hid LpcUsb tests'
        $warnings | Should -BeLike '*Only HID devices*'
        (Test-LpcEnvironment)[0].Severity | Should -Be Warning
    }

    It 'moves feature reports, with and without an id' {
        foreach ($board in (Get-Board), (Get-Board -Numbered)) {
            $board | Send-LpcReport -Type Feature -Data '00 02 03 04 05 06 07 00'
            ($board | Get-LpcReport -Type Feature).Data | Should -Be 0, 2, 3, 4, 5, 6, 7, 0
        }
        (Get-Board | Invoke-LpcControl -Setup 'a1 01 00 03 00 00 08 00').Hex | Should -Be '00 02 03 04 05 06 07 00'
        (Get-Board -Numbered | Invoke-LpcControl -Setup 'a1 01 03 03 00 00 09 00').Hex | Should -Be '03 00 02 03 04 05 06 07 00'
    }

    It 'asks for an input report, and sets an output report, on endpoint 0' {
        $board = Get-Board -Numbered
        $board | Send-LpcReport -ReportId 2 -Data 5 -Control
        ($board | Get-LpcReport).Hex | Should -Be '02 05 00 00 00 00 00 00'
        ($board | Get-LpcReport -ReportId 2 -Control).Hex | Should -Be '02 05 00 00 00 00 00 00'
    }

    It 'fills a short write, and refuses what Windows would cut or not know' {
        (Get-Board | Invoke-LpcPipe -Data 1, 2).Data | Should -Be (1, 2 + @(0) * 62)
        $null = Assert-Error NotSupported { Get-Board -Numbered | Write-LpcPipe -Data (2..12) } -Like '*7 bytes*'
        $null = Assert-Error NotSupported { Get-Board -Numbered | Write-LpcPipe -Data 9, 1 } -Like '*output report 9*'
        $null = Assert-Error NotSupported { Get-Board | Reset-LpcDevice } -Like '*WinUSB*'
        $null = Assert-Error NotSupported { Get-Board | Invoke-LpcControl -Request 1 } -Like '*WinUSB*'
        (Get-Board | Open-LpcDevice -DetachKernelDriver -PassThru | Invoke-LpcPipe -Data 3).Data[0] | Should -Be 3
    }

    It 'says what is made up, and does not lint it' {
        $board = Get-Board
        foreach ($shown in ($board | Get-LpcDescriptor), ($board | Get-LpcDescriptor -Type HidReport), ($board | Get-LpcInterface), ($board | Get-LpcPipe)[0]) {
            $shown.IsMadeUp | Should -BeTrue
            $shown | Out-String -Width 200 | Should -BeLike '*made up*'
        }
        $findings = @($board | Test-LpcDevice) + ($board | Get-LpcDescriptor -Type Configuration, HidReport | Test-LpcDescriptor)
        $findings.Rule | Should -Be NotChecked, NotChecked, NotChecked
        $null = Assert-Error InvalidEndpoint { $board | Write-LpcPipe -Endpoint 2 -Data 1 } -Like '*0x01*made up*'
    }

    It 'is one device with libusb too, and says so when HidSharp is missing' {
        Invoke-InNewProcess '(Get-LpcDevice 1209:0002 | Invoke-LpcPipe -Data (1..64) -Timeout 20s).Length' @{ LPCUSB_LIBUSB_PATH = 'C:\rig\libusb-1.0.dll' } |
            Should -Be 64
        $copy = New-Item "$TestDrive/LpcUsb/bin" -ItemType Directory
        Copy-Item "$RepositoryRoot/bin/LpcUsb.*" $copy
        Copy-Item $ModulePath $copy.Parent
        $ModulePath = Join-Path $copy.Parent LpcUsb.psd1
        Invoke-InNewProcess 'try { Get-LpcDevice 1209:0002 } catch { "$_" }' | Out-String | Should -BeLike '*need HidSharp.dll*'
    }
}
