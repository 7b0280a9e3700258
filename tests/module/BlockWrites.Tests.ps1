# What a write to a data block sends, saves and reports, where that could go wrong in silence.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $ErrorActionPreference = 'Stop'

    function New-LimitBlock {
        New-LpcDataBlock Board_Limit -Request 0x10 -WriteRequest 0x11 -Property @{ Name = 'Limit'; Type = 'UInt8'; Writable = $true }
    }
    function New-LimitBoard([string[]] $Reply = '05') {
        New-LpcVirtualDevice -SerialNumber W1 | Add-LpcVirtualResponse -Request 0x10 -Reply $Reply -PassThru |
            Add-LpcVirtualResponse -Request 0x11 -PassThru
    }
    filter Get-Written([int] $Request = 0x11) { ($_ | Get-LpcVirtualTransfer | Where-Object { $_.Setup.Request -eq $Request }).Hex }
}

Describe 'A write to a data block' {
    BeforeEach { $settings = "$TestDrive/$(New-Guid).json" }
    AfterEach {
        Get-LpcWmiProvider | Unregister-LpcWmiProvider
        Remove-LpcVirtualDevice -All
    }

    It 'keeps the bit that was written since the last report' {
        $board = New-Clone 'ff 81:int' | Add-LpcVirtualResponse -Request 0x11 -PassThru |
            Add-LpcVirtualResponse -Endpoint 0x81 -Reply '00' -PassThru
        $bits = 0, 1 | ForEach-Object { @{ Name = "Relay$_"; Offset = 0; Bit = $_; WriteRequest = 0x11 } }
        $block = New-LpcDataBlock Board_Relays -Endpoint 0x81 -Property $bits -Timeout 20s
        $null = Register-LpcWmiProvider $board -DataBlock $block -AllowUnencrypted
        'Relay0', 'Relay1' | ForEach-Object { Set-LpcDataBlock $board Board_Relays @{ $_ = $true } }
        $board | Get-Written | Should -Be '01', '03'
    }

    It 'fills a HID report with what was read, and not with zeros' {
        $reports = '06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 95 04 09 01 81 02 09 01 91 02 c0'
        $board = New-Clone '03 81:int 01:int' -ReportDescriptor $reports
        $board | Add-LpcVirtualResponse -When '10 *' -Reply '90 05 AA BB'
        $board | Add-LpcVirtualResponse -When '11 *' -Reply '91 00 00 00'
        $gain = @{ Name = 'Gain'; Type = 'UInt8'; Writable = $true }
        $block = New-LpcDataBlock Board_Gain -Command '10' -Reply '90' -WriteCommand '11' -Property $gain -Timeout 20s
        Set-LpcDataBlock $board -DataBlock $block -Property @{ Gain = 7 }
        ($board | Get-LpcVirtualTransfer -Endpoint 1).Hex -like '11*' | Should -Be '11 07 AA BB'
    }

    It 'sends each HID report once, with all of its new values' {
        $reports = '06 00 ff 09 01 a1 01 15 00 25 7f 75 08 95 01 85 01 09 02 b1 02 09 03 b1 02 85 02 09 04 b1 02 c0'
        $board = New-Clone '03 81:int' -ReportDescriptor $reports
        $board | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 1 -Value 0x301 -Reply '01 00 00'
        $board | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 1 -Value 0x302 -Reply '02 00'
        $block = New-LpcDataBlock Board_Hid -FromHid $reports -Writable *
        Set-LpcDataBlock $board -DataBlock $block -Property ([ordered]@{ Vendor02 = 2; Vendor03 = 3; Vendor04 = 4 })
        $board | Get-Written 9 | Where-Object Length -LT 10 | Should -Be '01 02 03', '02 04'
    }

    It 'goes only to the piped instance, also with -Query' {
        $pipe = Get-LpcDataBlock (New-LpcVirtualDevice) Lpc_Pipe -Filter 'Endpoint = 0x82'
        $written = $pipe | Set-LpcDataBlock -Query 'SELECT * FROM Lpc_Pipe' -Property @{ TimeoutMilliseconds = 7 } -PassThru
        $written.Endpoint | Should -Be 0x82
    }

    It 'is called and logged as written when only the reading back fails' {
        $board = New-LimitBoard '05', '05', ''
        $null = Register-LpcWmiProvider $board -DataBlock (New-LimitBlock) -AllowUnencrypted -LogPath "$TestDrive/log.jsonl"
        $null = Assert-Error IoError { Set-LpcDataBlock $board Board_Limit @{ Limit = 9 } } '*were written*'
        (Get-Content "$TestDrive/log.jsonl" | ConvertFrom-Json)[-1].result | Should -Be ok
    }

    It 'warns that a provider does not save it under another definition' {
        $board = New-LimitBoard
        $null = Register-LpcWmiProvider $board -DataBlock (New-LimitBlock) -AllowUnencrypted -SettingsPath $settings
        $said = Split-Warning { Set-LpcDataBlock $board -DataBlock (New-LimitBlock) -Property @{ Limit = 9 } }
        $said.Warnings | Should -BeLike '*does not save this write*'
    }

    It 'does not reach the device if the settings file is damaged' {
        $board = New-LimitBoard
        $null = Register-LpcWmiProvider $board -DataBlock (New-LimitBlock) -AllowUnencrypted -SettingsPath $settings
        Set-Content $settings x
        $null = Assert-Error InvalidData { Set-LpcDataBlock $board Board_Limit @{ Limit = 9 } }
        $board | Get-Written | Should -BeNullOrEmpty
    }

    It 'is saved through a link, in a file that keeps its mode' {
        if ($IsWindows) { Set-ItResult -Skipped -Because 'Windows has no modes' }
        Set-Content "$TestDrive/real.json" '{"version":1,"settings":[]}'
        [IO.File]::SetUnixFileMode("$TestDrive/real.json", 'UserRead, UserWrite')
        $null = New-Item $settings -ItemType SymbolicLink -Target "$TestDrive/real.json"
        $board = New-LimitBoard
        $null = Register-LpcWmiProvider $board -DataBlock (New-LimitBlock) -AllowUnencrypted -SettingsPath $settings
        Set-LpcDataBlock $board Board_Limit @{ Limit = 9 }
        Get-Content "$TestDrive/real.json" -Raw | Should -Match Board_Limit
        [IO.File]::GetUnixFileMode("$TestDrive/real.json") | Should -Be 'UserWrite, UserRead'
    }
}
