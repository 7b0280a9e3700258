BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'Data blocks in process' {
    BeforeEach { $board = New-LpcVirtualDevice -SerialNumber CIM1 }
    AfterEach { Unregister-LpcWmiProvider; $board | Remove-LpcVirtualDevice -ErrorAction Ignore }

    It 'are typed, and found by class, filter, name or query' {
        $device = Get-LpcDataBlock CIM1 Lpc_Device
        $device.InstanceName, $device.VendorId, $device.Active | Should -Be '1209:0001:CIM1', 0x1209, $true
        $device.VendorId | Should -BeOfType [uint16]
        (Get-LpcDataBlock Lpc_Device).SerialNumber | Should -Contain CIM1
        ($board | Get-LpcDataBlock).ClassName | Get-Unique | Should -Be Lpc_Device, Lpc_Pipe, Lpc_PipeStatistics
        (Get-LpcDataBlock $board Lpc_Pipe -Filter "Direction = 'in' AND TransferType = 'Bulk'").Endpoint | Should -Be 0x82, 0x85
        (Get-LpcDataBlock $board Lpc_Pipe -InstanceName */0x84).Endpoint | Should -Be 0x84
        $selected = $board | Get-LpcDataBlock -Query 'SELECT Interval FROM Lpc_Pipe WHERE Endpoint = 1'
        $selected.psobject.Properties.Name | Should -Be InstanceName, Interval, ClassName, Device
    }

    It 'set the piped instance and no other' {
        $pipe = Get-LpcDataBlock $board Lpc_Pipe -Filter 'Endpoint = 0x82'
        $pipe | Set-LpcDataBlock -Property @{ TimeoutMilliseconds = 1 } -WhatIf
        ($pipe | Get-LpcDataBlock).TimeoutMilliseconds | Should -Be 1000
        $pipe | Set-LpcDataBlock -Property @{ TimeoutMilliseconds = 20 } | Should -BeNullOrEmpty
        ($board | Get-LpcPipe | Where-Object TimeoutMilliseconds -EQ 20).Endpoint | Should -Be 0x82
        (Set-LpcDataBlock $board Lpc_Device @{ DebugLevel = 1 } -PassThru).DebugLevel | Should -Be 1
        $null = Assert-Error Timeout { $board | Read-LpcPipe -Endpoint 0x82 } '*within 20 ms*'
        (Get-LpcDataBlock $board Lpc_DebugLog).Status | Should -Be Timeout
    }

    It 'refuse <Like>' -ForEach @(
        @{
            Id = 'InvalidData'; Like = '*MaxPacketSize is read-only*'
            Run = { Set-LpcDataBlock $board Lpc_Pipe @{ TimeoutMilliseconds = 5; MaxPacketSize = 8 } }
        }
        @{
            Id = 'InvalidData'; Like = '*MaximumTransferSize cannot be 0*'
            Run = { Set-LpcDataBlock $board Lpc_Pipe @{ TimeoutMilliseconds = 5; MaximumTransferSize = 0 } }
        }
        @{
            Id = 'DeviceNotFound'; Like = '*nothing was written*'
            Run = { Set-LpcDataBlock $board Lpc_Pipe @{ TimeoutMilliseconds = 5 } -Filter 'Endpoint = 9' }
        }
        @{
            Id = 'InvalidData'; Like = '*Name it with -ClassName*'
            Run = { Set-LpcDataBlock $board -Property @{ TimeoutMilliseconds = 5 } }
        }
        @{ Id = 'InvalidData'; Like = "*no class 'Lpc_Pip'*Lpc_Pipe*"; Run = { Get-LpcDataBlock $board Lpc_Pip } }
        @{ Id = 'NotSupported'; Like = '*is an event*'; Run = { Get-LpcDataBlock $board Lpc_DeviceEvent } }
        @{
            Id = 'InvalidData'; Like = '*with -Device*'
            Run = { Get-LpcDataBlock -DataBlock (New-LpcDataBlock A_B @{ Name = 'C'; Bit = 0 } -Request 1) }
        }
        @{
            Id = 'Stall'; Like = '*request 0x10*'
            Run = { Get-LpcDataBlock $board -DataBlock (New-LpcDataBlock A_B @{ Name = 'C'; Bit = 0 } -Request 0x10) }
        }
        @{ Id = 'InvalidData'; Like = '*does not describe a property*'; Run = { New-LpcDataBlock A_B Temperature -Request 1 } }
    ) {
        $null = Assert-Error $Id $Run $Like
        ($board | Get-LpcPipe).TimeoutMilliseconds | Should -Not -Contain 5
    }

    It 'keep all the digits of <Name>, as packets do' -ForEach @(
        @{ Name = 'a double'; Value = [math]::Pow(2, 60); Keys = @{}; Hex = '00 00 00 00 00 00 00 10' }
        @{ Name = 'a float'; Value = [float][math]::Pow(2, 40); Keys = @{}; Hex = '00 00 00 00 00 01 00 00' }
        @{ Name = 'the last exact float'; Value = [float]16777216; Keys = @{}; Hex = '00 00 00 01 00 00 00 00' }
        @{ Name = 'a scaled double'; Value = 1234567890123456.0; Keys = @{ Scale = 2 }; Hex = '60 5D 45 9E 6A 31 02 00' }
        @{ Name = 'a scaled float'; Value = [float][math]::Pow(2, 40); Keys = @{ Scale = 2 }; Hex = '00 00 00 00 80 00 00 00' }
        @{ Name = 'a double beyond 64 bits'; Value = [math]::Pow(2, 64); Keys = @{ Scale = 2 }; Hex = '00 00 00 00 00 00 00 80' }
        @{ Name = 'a bound'; Value = [uint64]1 -shl 60; Keys = @{ Minimum = [math]::Pow(2, 60) }; Hex = '00 00 00 00 00 00 00 10' }
    ) {
        $total = @{ Name = 'Total'; Type = 'UInt64' } + $Keys
        $block = New-LpcDataBlock A_B -Request 0x10 -WriteRequest 0x11 -Property ($total + @{ Writable = $true })
        $board | Add-LpcVirtualResponse -Request 0x10 -Reply ([byte[]]::new(8))
        $board | Add-LpcVirtualResponse -Request 0x11
        Set-LpcDataBlock $board -DataBlock $block -Property @{ Total = $Value }
        ($board | Get-LpcVirtualTransfer | Where-Object { $_.Setup.Request -eq 0x11 }).Hex | Should -Be $Hex

        $packet = ConvertTo-LpcPacket (New-LpcLayout -Property $total) @{ Total = $Value }
        [BitConverter]::ToString($packet) | Should -Be $Hex.Replace(' ', '-')
    }

    It 'take no list for a single value: <Name>' -ForEach @(
        @{ Name = 'Level'; Value = [byte[]]0x10 }
        @{ Name = 'Label'; Value = 'a', 'b' }
        @{ Name = 'Label'; Value = @{ Text = 'a' } }
    ) {
        $board | Add-LpcVirtualResponse -Request 0x10 -Reply ([byte[]]::new(33))
        $board | Add-LpcVirtualResponse -Request 0x11
        $block = New-LpcDataBlock A_B -Request 0x10 -WriteRequest 0x11 -Property @(
            @{ Name = 'Level'; Type = 'UInt8'; Writable = $true }
            @{ Name = 'Label'; Type = 'String'; Length = 32; Writable = $true }
        )
        $null = Assert-Error InvalidData { Set-LpcDataBlock $board -DataBlock $block -Property @{ $Name = $Value } } "*$Name*not a list*"
        $null = Assert-Error InvalidData { New-LpcDataBlock A_B @{ Name = 'C'; Bit = 0; Units = $Value } -Request 1 } '*Units*not a list*'
    }

    It "include a user's own, described by hashtables or by CSV, given or published" {
        $rows = "Name,Type,Offset,Scale,WriteRequest,WriteIn`nFirst,UInt8,,0.5,,`nHalt,byte,1,,0xF0,Value" | ConvertFrom-Csv
        $echo = New-LpcDataBlock Board_Echo (@($rows) + @{ Name = 'Word'; Type = [uint16]; Offset = 0 }) -Endpoint 0x81 -ByteOrder BigEndian
        $board | Write-LpcPipe -Data '03 02'
        $read = Get-LpcDataBlock $board -DataBlock $echo
        $read.First, $read.Word | Should -Be 1.5, 0x0302
        ConvertTo-Hex ($board | Read-LpcPipe).Data | Should -Be '03 02'

        $null = Register-LpcWmiProvider $board -DataBlock $echo -AllowUnencrypted
        $board | Write-LpcPipe -Data '08 00'
        (Get-LpcDataBlock Board_Echo).First | Should -Be 4
        $read | Set-LpcDataBlock -Property @{ Halt = 5 }
        $null = Assert-Error Stall { $board | Write-LpcPipe -Endpoint 5 -Data 1 }
    }

    It 'read well at 80 columns, and cannot steer a terminal' {
        $odd = New-LpcVirtualDevice -SerialNumber "a`e[2J'"
        $text = 'Lpc_Device', 'Lpc_Pipe', 'Lpc_PipeStatistics' | ForEach-Object { Get-LpcDataBlock $odd $_ | Out-String -Width 80 }
        $text += Get-LpcDataBlock $odd Lpc_Device | Format-List * | Out-String
        $odd | Remove-LpcVirtualDevice
        $text[1] | Should -Match '1209:0001:a%1B%5B2J%27/0x81 +Interrupt +64 +4096 +1000'
        $text[2] | Should -Match 'Stalls +Errors'
        $text[3] | Should -Match ([regex]::Escape("a\u001B[2J'"))
    }

    It 'complete their class names' {
        (TabExpansion2 'Get-LpcDataBlock -ClassName lpc_p').CompletionMatches.CompletionText | Should -Be Lpc_Pipe, Lpc_PipeStatistics
    }

    It 'are exported as MOF' {
        $block = New-LpcDataBlock Board_Sensor @{ Name = 'Heat'; Type = 'Int16'; Scale = 0.1 } -Endpoint 0x84 -Event
        $block | Export-LpcWmiSchema TestDrive:/schema.mof
        $mof = Get-Content TestDrive:/schema.mof -Raw
        $mof | Should -Be (Export-LpcWmiSchema -DataBlock $block)
        $builtIn = 'Lpc_Device', 'Lpc_Pipe', 'Lpc_PipeStatistics', 'Lpc_DebugLog', 'Lpc_DeviceEvent', 'Lpc_TransferErrorEvent'
        [regex]::Matches($mof, '(?m)^class (\w+)').ForEach{ $_.Groups[1].Value } |
            Should -Be ($builtIn + 'Board_Sensor', 'Board_SensorEvent')
        $mof | Should -Match "(?s)$($block.ClassGuid).*real64 Heat;"
    }
}

Describe 'Register-LpcWmiProvider' {
    BeforeEach { $board = New-LpcVirtualDevice -SerialNumber CIM2 }
    AfterEach { Unregister-LpcWmiProvider; Get-LpcDevice -SerialNumber CIM* | Remove-LpcVirtualDevice }

    It 'is safe by default, follows hotplug, and frees its port' {
        Skip-UnderWine 'Wine cannot make a certificate'
        $provider = Register-LpcWmiProvider
        "$($provider.Uri)" | Should -Be "https://127.0.0.1:$($provider.Port)/wsman"
        $password = $provider.Credential.GetNetworkCredential().Password
        $password.Length | Should -Be 48
        $provider | Format-List * | Out-String | Should -Not -Match $password
        $provider.Certificate.HasPrivateKey | Should -BeFalse
        (Invoke-WebRequest $provider.Uri -Method Post -SkipCertificateCheck -SkipHttpErrorCheck -NoProxy).StatusCode | Should -Be 401
        $basic = @{ Authentication = 'Basic'; Credential = $provider.Credential }
        (Invoke-WebRequest $provider.Uri -Method Post -SkipCertificateCheck -NoProxy @basic).StatusCode | Should -Be 200

        $later = New-LpcVirtualDevice -SerialNumber CIM3
        $provider.Devices | Should -Contain $later
        Get-LpcWmiProvider | Should -Be $provider
        $null = Assert-Error Busy { Register-LpcWmiProvider -Port $provider.Port -AllowUnencrypted }
        Unregister-LpcWmiProvider -Port $provider.Port
        Get-LpcWmiProvider | Should -BeNullOrEmpty
        (Register-LpcWmiProvider -Port $provider.Port -AllowUnencrypted).Port | Should -Be $provider.Port
    }

    It 'takes a credential and a certificate, and leaves the certificate usable' {
        Skip-UnderWine 'Wine cannot serve TLS'
        $key = [Security.Cryptography.ECDsa]::Create()
        $request = [Security.Cryptography.X509Certificates.CertificateRequest]::new('CN=bench', $key, 'SHA256')
        $certificate = $request.CreateSelfSigned((Get-Date), (Get-Date).AddDays(1))
        $credential = [pscredential]::new('LAB\tester', (ConvertTo-SecureString secret -AsPlainText))
        $provider = Register-LpcWmiProvider $board -Credential $credential -Certificate $certificate
        $header = @{ Authorization = 'Basic ' + [Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes('LAB\tester:secret')) }
        (Invoke-WebRequest $provider.Uri -Method Post -SkipCertificateCheck -NoProxy -Headers $header).StatusCode | Should -Be 200
        $provider | Unregister-LpcWmiProvider
        $certificate.Thumbprint | Should -Be $provider.Thumbprint
        $null = Assert-Error InvalidData { Register-LpcWmiProvider -Certificate $provider.Certificate } '*no private key*'
    }

    It 'starts nothing, given <Like>' -ForEach @(
        @{ Id = 'AccessDenied'; Like = '*Plain HTTP on 0.0.0.0*'; Run = { Register-LpcWmiProvider -AllowUnencrypted -Address 0.0.0.0 } }
        @{ Id = 'InvalidData'; Like = '*not an IP address*'; Run = { Register-LpcWmiProvider -Address 5986 } }
        @{
            Id = 'InvalidData'; Like = '*password that is not empty*'
            Run = { Register-LpcWmiProvider -Credential ([pscredential]::new('a', [securestring]::new())) }
        }
        @{
            Id = 'AmbiguousDevice'; Like = '*CIM4*'
            Run = { $null = New-LpcVirtualDevice -SerialNumber CIM4; Register-LpcWmiProvider CIM? -WarningAction Ignore }
        }
        @{
            Id = 'InvalidData'; Like = '*folder*does not exist*'
            Run = { Register-LpcWmiProvider -SettingsPath "$TestDrive/none/settings.json" }
        }
    ) {
        $null = Assert-Error $Id $Run $Like
        Get-LpcWmiProvider | Should -BeNullOrEmpty
    }

    It 'does not take an empty pipeline for every device, or for every provider' {
        @() | Register-LpcWmiProvider -WarningAction Ignore | Should -BeNullOrEmpty
        $provider = Register-LpcWmiProvider $board -AllowUnencrypted
        @() | Unregister-LpcWmiProvider
        Get-LpcWmiProvider | Should -Be $provider
    }

    It 'says what needs Windows' -Skip:$IsWindows {
        $null = Assert-Error NotSupported { Register-LpcWmiProvider -LocalWmi } '*Only Windows*'
        { (Register-LpcWmiProvider $board -AllowUnencrypted).NewCimSession() } | Should -Throw '*no CIM client*'
    }

    It 'applies saved values after a replug and after a restart' {
        $path = "$TestDrive/settings.json"
        $null = Register-LpcWmiProvider $board -SettingsPath $path -AllowUnencrypted
        Set-LpcDataBlock $board Lpc_Pipe @{ TimeoutMilliseconds = 250 } -InstanceName */0x81
        (Get-Content $path -Raw | ConvertFrom-Json).settings.instance | Should -Be '1209:0001:CIM2/0x81'

        $board | Remove-LpcVirtualDevice
        $again = New-LpcVirtualDevice -SerialNumber CIM2
        (Get-LpcDataBlock $again Lpc_Pipe -InstanceName */0x81).TimeoutMilliseconds | Should -Be 250

        $script = "Import-Module '$ModulePath'; `$b = New-LpcVirtualDevice -SerialNumber CIM2; " +
            "`$null = Register-LpcWmiProvider -SettingsPath '$path' -AllowUnencrypted; " +
            '(Get-LpcPipe $b -Endpoint 0x81).TimeoutMilliseconds'
        Invoke-Native (Get-PowerShellCommand) -NoProfile -Command $script | Should -Be 250
    }

    It 'reports a damaged settings file and leaves it' {
        Set-Content TestDrive:/damaged.json '{ "version": 1, "settings": [' -NoNewline
        $register = { Register-LpcWmiProvider $board -SettingsPath TestDrive:/damaged.json }
        $null = Assert-Error InvalidData $register '*damaged.json*ends too early*'
        Get-Content TestDrive:/damaged.json | Should -Be '{ "version": 1, "settings": ['
    }
}
