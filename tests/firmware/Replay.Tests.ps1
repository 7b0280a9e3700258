# Records a session with the firmware, and runs the same script on the replay once the firmware has ended.
BeforeAll { . "$PSScriptRoot/Setup.ps1" }
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A replay' {
    It 'of <Name> gives what the firmware gave' -ForEach @(
        @{
            Name = 'hid_generic_inout'; Expected = '1', '2', '3'
            Session = { 1..3 | ForEach-Object { ($device | Invoke-LpcPipe -Data (@($_) * 64)).Data[63] } }
        }
        @{
            Name = 'hid_composite'; Expected = '1', '2', '3', '4'
            Session = { ($device | Read-LpcPipe -Count 4 | ConvertFrom-LpcReport).ReportId }
        }
        @{
            Name = 'cdc_dual_ports'; Expected = 'one line', 'ONE LINE'
            Session = {
                $device | Invoke-LpcPipe -OutEndpoint 0x02 -Text "One Line`n" -Until "`n" -AsText
                $device | Read-LpcPipe -Endpoint 0x84 -Until "`n" -AsText
            }
        }
        @{
            # The recipe draws its tags at random, and a replay takes only the bytes that were recorded.
            Name = 'cdc_msc'; Expected = 'TinyUSB', '16'
            Session = {
                $null = Get-Random -SetSeed 1
                $disk = & "$RepositoryRoot/examples/Read-DiskSector.ps1" $device
                $disk.Vendor, $disk.Sectors
            }
        }
        @{
            Name = 'usbtmc'; Expected = 'TinyUSB,ModelNumber,SerialNumber,FirmwareVer123456'
            Session = {
                $null = Get-Random -SetSeed 1
                & "$RepositoryRoot/examples/Invoke-TmcQuery.ps1" $device
            }
        }
        @{
            Name = 'webusb_serial'; Expected = '30', '01 02 03'
            Session = {
                $vendor = $device | Get-LpcInterface -Class 0xFF
                $vendor | Invoke-LpcControl -RequestType 0x21 -Request 0x22 -Value 1
                ($vendor | Read-LpcPipe).Length
                ($vendor | Invoke-LpcPipe -Data '01 02 03').Hex
            }
        }
        @{
            Name = 'ubertooth'; Expected = '02', 'Stall', '0A'
            Session = {
                $getState = 'A1 05 00 00 00 00 01 00'
                ($device | Invoke-LpcControl -Setup $getState).Hex
                $overwriteItself = { $device | Invoke-LpcControl -RequestType 0x21 -Request 1 -Data (Get-RandomBytes 256) }
                (Assert-Error Stall $overwriteItself).Exception.Error
                ($device | Invoke-LpcControl -Setup $getState).Hex
            }
        }
    ) {
        $path = "$TestDrive/$Name.pcapng"
        $recorded = Use-ConfiguredFirmware $Name {
            param($device, $firmware)
            if ($Name -eq 'hid_composite') { Set-FirmwareButton $firmware }
            $trace = $device | Start-LpcTrace -Path $path
            try { @{ Configuration = ($device | Get-LpcDescriptor).Configurations[0].Hex; Output = & $Session } }
            finally { $trace | Stop-LpcTrace }
        }
        $recorded.Output | Should -BeExactly $Expected

        $device = New-LpcVirtualDevice -Capture $path -WarningAction Stop
        ($device | Get-LpcDescriptor).Configurations[0].Hex | Should -Be $recorded.Configuration
        & $Session | Should -BeExactly $Expected
        $device | Get-LpcVirtualTransfer -Missing | Should -BeNullOrEmpty
    }
}
