BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000; 'Read-LpcPipe:TimeoutMilliseconds' = 20000 }
    $knob = '05 01 09 37 a1 01 09 37 15 81 25 7f 75 08 95 01 81 06 91 06 c0'
}

Describe 'Text that a device shows' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'finds the device with the serial number <Own> by <Text>, and not the one with <Other>' -ForEach @(
        @{ Own = 'R?kI7?'; Text = 'R?kI7?'; Other = 'RUkI7g' }
        @{ Own = 'A*'; Text = 'a*'; Other = 'AB' }
        @{ Own = ' A1  '; Text = 'A1'; Other = 'A10' }
        @{ Own = 'A1 '; Text = 'A1 '; Other = 'A1' }
        @{ Own = 'A1'; Text = ' A1 '; Other = 'A10' }
        @{ Own = 'abc'; Text = 'abc'; Other = 'ABC' }
        @{ Own = 'Q' + [char]1 + '?'; Text = 'Q\u0001?'; Other = 'Q\u0001x' }
        @{ Own = 'DE:AD'; Text = 'DE:AD'; Other = 'DE:AF' }
        @{ Own = '[1]'; Text = '[1]'; Other = '1' }
    ) {
        $twin = New-Clone '03 81:int 01:int' -SerialNumber $Other
        $device = New-Clone '03 81:int 01:int' -SerialNumber $Own -ReportDescriptor $knob
        Get-LpcDevice $Text | Should -Be $device
        Get-LpcDevice -SerialNumber $Text | Should -Be $device
        Wait-LpcDevice $Text | Should -Be $device
        Write-LpcPipe $Text -Data 1
        (Get-LpcVirtualTransfer $Text).DeviceId | Should -Be $device.Id
        $twin | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
        (ConvertFrom-LpcReport $Text '05').Dial | Should -Be 5
        (New-LpcVirtualDevice $Text).SerialNumber | Should -BeExactly $Own
    }

    It 'does not become a wildcard while its device is unplugged' {
        $device, $twin = 'R?k', 'RUk' | ForEach-Object { New-LpcVirtualDevice -SerialNumber $_ }
        Register-LpcEvent 'R?k' -SourceIdentifier literal
        try {
            $twin, $device | Set-LpcVirtualDevice -Unplug
            $twin | Set-LpcVirtualDevice -Replug
            Write-LpcPipe 'R?k' -Data 1 -ErrorAction SilentlyContinue -ErrorVariable failures
            $failures.Count | Should -Be 1
            $twin | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
            (Wait-Event literal -Timeout 60).Sender | Should -Be $device
        }
        finally { Unregister-Event literal; Remove-Event literal }
        $device | Remove-LpcVirtualDevice
        Get-LpcDevice 'R?k' | Should -Be $twin
    }

    It 'tells twins apart by PortPath, Bus and Address' {
        $null, $second = 1, 2 | ForEach-Object { New-LpcVirtualDevice -SerialNumber TWIN }
        Get-LpcDevice $second.PortPath | Should -Be $second
        (Get-LpcPipe $second.PortPath -Endpoint 1).Device | Should -Be $second
        Get-LpcDevice -Bus $second.Bus -Address $second.Address | Should -Be $second
        $trace = Get-LpcDevice TWIN | Start-LpcTrace -Path "$TestDrive/twins.pcapng"
        Stop-LpcTrace $second.PortPath
        $trace.IsRunning | Should -BeFalse
        foreach ($text in $second.PortPath, $second.Id) {
            (Import-LpcTrace $trace.Path -Device $text).DeviceAddress | Sort-Object -Unique | Should -Be $second.Address
        }
    }

    It 'finds a class by code or by name, without opening anything' {
        $disk, $serial = (New-Clone '03 83:int', '08 01:bulk 81:bulk'), (New-Clone '02 83:int', '0a 01:bulk 81:bulk')
        8, '0x08', 'MassStorage', 'mass storage', 'HID' | ForEach-Object { Get-LpcDevice virtual:* -Class $_ | Should -Be $disk }
        Get-LpcDevice virtual:* -Class Cdc | Should -Be $serial
        $disk.IsOpen | Should -BeFalse
        { Get-LpcDevice -Class Toaster } | Should -Throw '*not a USB class*'
    }

    It 'finds a USB/IP device by its class' {
        $server = (New-Clone '08 01:bulk 81:bulk'), (New-LpcVirtualDevice) | Start-LpcUsbIpServer -Port 0
        try { (Get-LpcDevice -ComputerName $server.ComputerName -Class MassStorage -Timeout 20s).ProductId | Should -Be 0x10 }
        finally { $server | Stop-LpcUsbIpServer }
    }
}

Describe 'A part of a device in its place' {
    BeforeEach {
        $device = New-Clone '03 81:int 01:int', 'ff 02:bulk 83:bulk', 'ff/1 04:bulk 85:bulk', '03 86:int 06:int' -ReportDescriptor $knob
        $device | Add-LpcVirtualResponse -When '*' -Reply 7
        $vendor, $alternate = $device | Get-LpcInterface -Class Vendor
    }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'narrows to an interface' {
        ($vendor | Get-LpcPipe).Endpoint | Should -Be 0x02, 0x83
        ($vendor | Invoke-LpcPipe -Data 1).Endpoint | Should -Be 0x83
        ($vendor | Measure-LpcPipe -Data 1 -Count 1 -Timeout 20s).Endpoint | Should -Be 0x83
        '01' | Write-LpcPipe $vendor
        ($vendor | Read-LpcPipe).Endpoint | Should -Be 0x83
        ($vendor | Get-LpcVirtualTransfer).Endpoint | Should -Be 2, 2, 2
        $vendor | Get-LpcDevice | Should -Be $device
    }

    It 'narrows to an endpoint or a pipe, from any tree' {
        $endpoints = ($device | Get-LpcDescriptor).Configurations.Interfaces.Endpoints
        $endpoints.EndpointAddress | Should -Be 0x81, 1, 2, 0x83, 4, 0x85, 0x86, 6
        foreach ($part in $endpoints[7], $endpoints[6], ($device | Get-LpcPipe -Endpoint 6)) {
            ($part | Invoke-LpcPipe -Data 1).Endpoint | Should -Be 0x86
        }
        ($endpoints[3] | Get-LpcInterface).Number | Should -Be 1
        $null = Assert-Error InvalidEndpoint { $endpoints[3] | Write-LpcPipe -Data 1 } -Like '*cannot be written*'
    }

    It 'leads from a transfer, or a copy of one, to the other direction' {
        $sent = $device | Write-LpcPipe -Endpoint 2 -Data 1 -PassThru
        $reply = $sent | Read-LpcPipe
        $reply.Endpoint | Should -Be 0x83
        $copy = [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($reply))
        ($reply, $copy | Write-LpcPipe -Data 2 -PassThru).Endpoint | Should -Be 2, 2
    }

    It 'chooses among HID interfaces' {
        $second = $device | Get-LpcInterface -Number 2
        $second | Send-LpcReport -Data 1
        $report = $second | Get-LpcReport
        $report.Data | Should -Be 7
        $report | Send-LpcReport -Data 2
        ($device | Get-LpcVirtualTransfer).Endpoint | Should -Be 6, 6
        $second | Invoke-LpcControl -Type Class -Recipient Interface -Request 0x0A
        ($device | Get-LpcVirtualTransfer)[-1].Setup.Index | Should -Be 2
        ($device | Get-LpcInterface -Number 0 | Get-LpcDescriptor -Type HidReport).Interface | Should -Be 0
    }

    It 'says how to select a setting that is not active, and selects it' {
        $alternate | Get-LpcPipe | Should -BeNullOrEmpty
        $null = Assert-Error InvalidEndpoint { $alternate | Write-LpcPipe -Data 1 } -Like '*-Interface 1 -AlternateSetting 1*'
        ($alternate | Set-LpcConfiguration -PassThru).Endpoint | Should -Be 4, 0x85
    }

    It 'keeps a scripted reply and a fault to the part' {
        $vendor | Add-LpcVirtualResponse -When '01' -Reply 9
        ($device | Invoke-LpcPipe -OutEndpoint 2 -Data 1), ($device | Invoke-LpcPipe -OutEndpoint 1 -Data 1) |
            ForEach-Object Data | Should -Be 9, 7
        $vendor | Set-LpcVirtualDevice -Stall
        ($device | Invoke-LpcPipe -OutEndpoint 1 -Data 1).Data | Should -Be 7
        $null = Assert-Error Stall { $vendor | Write-LpcPipe -Data 1 }
    }

    It 'refuses a descriptor from a file for what it is' {
        $tree = ConvertFrom-LpcDescriptor -Data ($device | Get-LpcDescriptor -Raw)
        $null = Assert-Error DeviceNotFound { $tree.Configurations.Interfaces[0] | Get-LpcPipe } -Like '*not read from a device*'
    }
}

Describe 'What systems forgive' {
    BeforeEach { $device = New-Clone 'ff 02:bulk' -SerialNumber S1 }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'works with a device that announces <_> configurations and has one' -ForEach 2, 0 {
        $bytes = ($device | Get-LpcDescriptor).Bytes
        $bytes[17] = $_
        $device | Close-LpcDevice -PassThru | Add-LpcVirtualResponse -Type Standard -Request 6 -Value 0x0100 -Reply $bytes
        (Split-Warning { $device | Write-LpcPipe -Data 1 }).Warnings | Should -BeLike "*announces $_ configurations but gives 1*"
        ($device | Get-LpcVirtualTransfer).Data | Should -Be 1
        ($device | Get-LpcDescriptor -WarningAction SilentlyContinue).Configurations.Count | Should -Be 1
        ($device | Test-LpcDevice -WarningAction SilentlyContinue).Rule | Should -Contain ConfigurationCount
    }

    It 'reads the strings of a device whose list of languages is <Name>' -ForEach @(
        @{ Name = 'refused'; Answer = @{ Stall = $true } }, @{ Name = 'empty'; Answer = @{ Reply = '02 03' } }
    ) {
        $device | Add-LpcVirtualResponse -Type Standard -Request 6 -Value 0x0300 @Answer
        $result = Split-Warning { $device | Get-LpcDescriptor -Type String }
        $result.Output.Text | Should -Be Maker, Clone, S1
        $result.Warnings | Should -BeLike '*no list of languages*'
    }

    It 'asks again in another way for <Name>' -ForEach @(
        @{ Name = 'a configuration'; Value = 0x0200; Like = '*255 bytes instead*' }
        @{ Name = 'a string'; Value = 0x0302; Like = '*exact length*' }
    ) {
        $device | Add-LpcVirtualResponse -Type Standard -Request 6 -Value $Value -Stall -Count 1
        $result = Split-Warning { $device | Get-LpcDescriptor }
        $result.Output[0].Product, $result.Output[0].Configurations.Interfaces.Endpoints.EndpointAddress | Should -Be Clone, 2
        $result.Warnings | Should -BeLike $Like
    }

    It 'takes the system''s word when the active configuration is junk' {
        $device | Add-LpcVirtualResponse -Type Standard -Request 8 -Reply 0x55
        $result = Split-Warning { $device | Open-LpcDevice -PassThru | Get-LpcConfiguration }
        $result.Output.Value | Should -Be 1
        $result.Warnings | Should -BeLike '*configuration 85*'
    }

    It 'uses the first of an endpoint that is listed twice' {
        $result = Split-Warning { New-Clone 'ff 02:bulk 81:bulk 81:int' | Get-LpcPipe }
        $result.Output.TransferType | Should -Be Bulk, Bulk
        $result.Warnings | Should -BeLike '*0x81 more than once*'
    }
}
