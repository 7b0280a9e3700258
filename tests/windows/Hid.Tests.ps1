BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

. "$PSScriptRoot/../support/SystemHid.ps1"

Describe 'Windows'' HID driver' {
    BeforeAll {
        $PSDefaultParameterValues = @{ 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }
        function Get-Board([switch] $Numbered) { Wait-LpcDevice ($Numbered ? '1209:0003' : '1209:0002') }
    }
    AfterEach { Get-LpcDevice -VendorId 0x1209 | Close-LpcDevice }

    It 'lists each board once, with its names, and says what it cannot list' {
        $all = Get-LpcDevice -WarningVariable warnings -WarningAction SilentlyContinue
        $all | Where-Object VendorId -EQ 0x1209 | ForEach-Object { "$($_.SerialNumber) $($_.Transport) $($_.Manufacturer)" } |
            Should -Be (2..7 | ForEach-Object { "H000$_ Hid LpcUsb tests" })
        $warnings | Should -BeLike '*Only HID devices*'
        (Test-LpcEnvironment)[0].Severity | Should -Be Warning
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
        $descriptors = ($board | Get-LpcDescriptor), ($board | Get-LpcDescriptor -Type HidReport)
        foreach ($shown in $descriptors + (($board | Get-LpcInterface), ($board | Get-LpcPipe)[0])) {
            $shown.IsMadeUp | Should -BeTrue
            $shown | Out-String -Width 200 | Should -BeLike '*made up*'
        }
        $findings = @($board | Test-LpcDevice) + ($board | Get-LpcDescriptor -Type Configuration, HidReport | Test-LpcDescriptor)
        $findings.Rule | Should -Be NotChecked, NotChecked, NotChecked
        $null = Assert-Error InvalidEndpoint { $board | Write-LpcPipe -Endpoint 2 -Data 1 } -Like '*0x01*made up*'
    }

    It 'is one device with libusb too, and says so when HidSharp is missing' {
        $echo = '(Get-LpcDevice 1209:0002 | Invoke-LpcPipe -Data (1..64) -Timeout 20s).Length'
        Invoke-InNewProcess $echo @{ LPCUSB_LIBUSB_PATH = 'C:\rig\libusb-1.0.dll' } | Should -Be 64
        $copy = New-Item "$TestDrive/LpcUsb/bin" -ItemType Directory
        Get-ChildItem "$RepositoryRoot/bin" -File | Where-Object Name -Like LpcUsb.* | Copy-Item -Destination $copy.FullName
        Copy-Item $ModulePath $copy.Parent
        $ModulePath = Join-Path $copy.Parent LpcUsb.psd1
        Invoke-InNewProcess 'try { Get-LpcDevice 1209:0002 } catch { "$_" }' | Out-String | Should -BeLike '*need HidSharp.dll*'
    }
}
