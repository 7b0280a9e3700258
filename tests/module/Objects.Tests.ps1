BeforeDiscovery {
    . "$PSScriptRoot/../support/Setup.ps1"

    # Every type that a cmdlet declares as its output, and every type of ours that their properties lead to.
    $types = [Collections.Generic.HashSet[type]]::new()
    function Add-Reachable([type] $Type) {
        if (-not $Type -or -not $types.Add($Type)) { return }
        $Type.GetElementType(), $Type.GenericTypeArguments | ForEach-Object { $_ } | ForEach-Object { Add-Reachable $_ }
        if ($Type.Namespace -like 'LpcUsb*') { $Type.GetProperties().PropertyType | ForEach-Object { Add-Reachable $_ } }
    }
    (Get-Command -Module LpcUsb).OutputType.Type + [LpcUsb.Devices.DeviceEventArgs] | ForEach-Object { Add-Reachable $_ }
    $outputTypes = $types |
        Where-Object { $_.Namespace -like 'LpcUsb*' -and -not ($_.IsEnum -or $_.IsArray -or $_.IsSubclassOf([Exception])) }
}

BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    . "$PSScriptRoot/../support/PortClones.ps1"
    $PSDefaultParameterValues = @{ 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000; 'Wait-LpcUrb:TimeoutMilliseconds' = 20000 }
    function Copy-Remotely($Object, [int] $Depth = 1) {
        [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($Object, $Depth))
    }

    $board = New-LpcVirtualDevice -Immediate
    $lamps = ConvertFrom-LpcDescriptor -Data '05 01 09 06 a1 01 85 04 05 08 19 01 29 08 15 00 25 01 75 01 95 08 91 02 19 01 29 08 81 02 c0'
    $hid = New-Clone '03 81:int 01:int' -ReportDescriptor $lamps.Hex
    $hid | Add-LpcVirtualResponse -Reply '04 02'
    $trace = $board | Start-LpcTrace -Path "$TestDrive/all.pcapng"
    $transfer = $board | Invoke-LpcPipe -Data '04 02'
    $null = $board | Invoke-LpcControl -Setup '80 00 00 00 00 00 02 00'
    $trace | Stop-LpcTrace
    $carriers = [ordered]@{
        'a transfer'         = $transfer
        'a report'           = ConvertTo-LpcReport $lamps @{ CapsLock = 1 } -Type Output
        'a received report'  = $hid | Get-LpcReport -Timeout 20s
        'a traced transfer'  = Import-LpcTrace $trace.Path -Endpoint 0x81
        'a logged transfer'  = $board | Get-LpcVirtualTransfer -Endpoint 1
        'a URB'              = New-LpcUrb 0x05 -Data '04 02' | Submit-LpcUrb $board | Wait-LpcUrb
    }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Every output type' {
    BeforeAll {
        Register-LpcEvent -SourceIdentifier sample
        $null = New-LpcVirtualDevice
        Set-Content "$TestDrive/app.bin" 'firmware'
        $shorter = $board | Start-LpcTrace -Path "$TestDrive/shorter.pcapng"
        $null = $board | Invoke-LpcPipe -Data '04 03'
        $shorter | Stop-LpcTrace
        $server = $board | Start-LpcUsbIpServer -Port 0
        $provider = Register-LpcWmiProvider $board -Port 0 -AllowUnencrypted
        $queue = [Collections.Generic.Queue[object]]::new(@(
                $carriers.Values; $board; $trace; $server; $provider; $lamps
                (Wait-Event sample -Timeout 60).SourceEventArgs
                Get-LpcDevice -ComputerName $server.ComputerName -Timeout 20s
                $board | Get-LpcDescriptor
                $board | Get-LpcDescriptor -Type String
                $hid | Get-LpcInterface
                $board | Get-LpcPipe
                $board | Get-LpcDevice -Tree
                $board | Get-LpcHubPort
                $board | Watch-LpcDevice -IncludePresent | Select-Object -First 1
                $board | Measure-LpcPipe -Data 1 -Count 3 -Timeout 20s
                $board | Get-LpcDataBlock -ClassName Lpc_Device
                New-LpcDataBlock Sample -Request 1 -Property @{ Name = 'Level'; Type = 'uint8' }
                New-LpcLayout 'struct { uint8_t op : 3; struct { uint32_t address; } target; }'
                New-LpcProtocol -Header 'uint8_t op, size;' -Opcode op -Length size -Message @{ 1 = 'uint16_t level;' }
                New-AcmClone | Set-LpcSerialPort -BaudRate 9600 -PassThru
                Get-LpcChecksum CRC-32 '01 02'
                Compare-LpcDescriptor $board (New-LpcVirtualDevice -Product Other)
                Compare-LpcTrace $trace $shorter
                Import-LpcImage "$TestDrive/app.bin" -Address 0x1000
                New-LpcVirtualDevice | Test-LpcDevice -Suite Reset
                Import-LpcTrace $trace.Path -AsRecord
                Import-LpcTrace $trace.Path
                Test-LpcDescriptor -Data '09 02 19 00 01 01 00 00 32  09 04 00 00 01 ff 00 00 00  07 05 81 02 41 00 00'
                ConvertFrom-LpcDescriptor -Data (('09 02 27 00 01 01 00 80 32  08 0b 00 01 ff 00 00 00  09 04 00 00 01 ff 00 00 00 ' +
                        '07 05 81 02 00 04 00  06 30 00 00 00 00 ') * 2)
            ))
        $samples = @{}
        while ($queue.Count) {
            $sample = $queue.Dequeue()
            if (($samples[$sample.PSObject.TypeNames[0]] += , $sample).Count -gt 8) { continue }
            $sample.PSObject.Properties | ForEach-Object { $_.Value } |
                Where-Object { $null -ne $_ -and $_.GetType().Namespace -like 'LpcUsb*' } |
                ForEach-Object { $queue.Enqueue($_) }
        }
        function Get-Sample([type] $Type) {
            $found = $samples.Values | ForEach-Object { $_[0], $_[-1] } | Where-Object { $_ -is $Type }
            $found | Should -Not -BeNullOrEmpty -Because 'a new output type needs a sample above'
            $found
        }
    }
    AfterAll {
        Unregister-Event sample
        Remove-Event sample
        $provider | Unregister-LpcWmiProvider
        $server | Stop-LpcUsbIpServer
    }

    # PowerShell takes the list that C# makes of a collection expression for one value, so its [1] is null.
    It '<_> has no list that cannot be indexed' -ForEach $outputTypes {
        $properties = (Get-Sample $_).ForEach{ $_.PSObject.Properties } | Where-Object { $_.Value -is [Collections.IList] }
        $properties.Where{ $_.Value.GetType().Name.StartsWith('<') }.Name | Should -BeNullOrEmpty
    }

    It 'has none either among those that methods and a list of languages give' {
        [LpcUsb.Devices.DeviceOperations]::GetPipes($board)[1] | Should -Not -BeNullOrEmpty
        [LpcUsb.UsbHost]::GetDevices()[1] | Should -Not -BeNullOrEmpty
        ($board | Get-LpcDescriptor -Type String -Index 0).LanguageIds.GetType().IsArray | Should -BeTrue
    }

    It '<_> has a ToString, keeps its bytes and time in CSV, and prints as a copy' -ForEach $outputTypes {
        foreach ($sample in Get-Sample $_) {
            "$sample" | Should -Not -BeIn '', $sample.GetType().FullName
            $row = ($sample | ConvertTo-Csv | ConvertFrom-Csv).PSObject.Properties.Value
            foreach ($property in $sample.PSObject.Properties) {
                if ($property.Value -is [byte[]]) {
                    $row -like "*$(ConvertTo-Hex $property.Value)" | Should -Not -BeNullOrEmpty -Because $property.Name
                }
                if ($property.Value -is [datetime]) { $row | Should -Contain $property.Value.ToString('o') }
            }

            # A view whose script fails shows nothing, so most of what the original shows must be there.
            $words = -split ($sample | Out-String -Width 200) | Select-Object -First 12
            foreach ($depth in 1, 2) {
                $shown = Copy-Remotely $sample $depth | Out-String -Width 200
                @($words | Where-Object { -not $shown.Contains($_) }).Count | Should -BeLessOrEqual ($words.Count / 4) -Because $shown
            }
        }
    }

    It 'prints what a job returns' {
        $job = Start-Job -ArgumentList $ModulePath {
            Import-Module $args[0]
            $board = New-LpcVirtualDevice
            $board | Invoke-LpcPipe -Text job -Timeout 20s
            $board | Get-LpcDescriptor
        }
        $echo, $tree = $job | Receive-Job -Wait -AutoRemoveJob
        $echo | Out-String | Should -BeLike '*virtual:1  0x81  #0*Success  3 bytes*6A 6F 62*job*'
        $tree | Out-String | Should -BeLike '*Device 1209:0001*idVendor 0x1209*Configuration 1*'
    }
}

Describe 'Whatever carries bytes' {
    It 'is taken as -Data: <_>, also as a copy' -ForEach @(
        'a transfer', 'a report', 'a received report', 'a traced transfer', 'a logged transfer', 'a URB'
    ) {
        $carrier = $carriers[$_]
        $forms = $carrier, (Copy-Remotely $carrier), ($carrier | ConvertTo-Csv | ConvertFrom-Csv), ($carrier | Select-Object *)
        foreach ($form in $forms) {
            ($board | Invoke-LpcPipe -Data $form).Hex | Should -Be '04 02'
            ($form | Invoke-LpcPipe $board).Hex | Should -Be '04 02'
            ($form | Send-LpcReport $hid -PassThru).Hex | Should -Be '04 02'
            ($form | ConvertFrom-LpcReport $lamps).CapsLock | Should -Be 1
        }
    }

    It 'keeps the bytes and the time of a decoded report in CSV' {
        $row = $transfer | ConvertFrom-LpcReport $lamps | ConvertTo-Csv | ConvertFrom-Csv
        $row.Hex, $row.Time | Should -Be '04 02', $transfer.Time
    }

    It 'is refused when it holds only some of them' {
        [IO.File]::WriteAllBytes("$TestDrive/long.bin", [byte[]]::new(600KB))
        $partial = $board | Write-LpcPipe -Endpoint 5 -Path "$TestDrive/long.bin" -PassThru -Timeout 20s
        $null = Assert-Error InvalidData { $board | Write-LpcPipe -Data $partial } -Like '*only 0 of its bytes*'
    }
}

Describe 'A script block behind an exported device' {
    It 'warns that it cannot run beside a native program, whichever comes first' {
        $device = New-LpcVirtualDevice | Add-LpcVirtualResponse -When 1 -Reply { 2 } -PassThru
        $started = Split-Warning { $device | Start-LpcUsbIpServer -Port 0 }
        try {
            $started.Warnings | Should -BeLike '*native program*Start-Process*'
            (Split-Warning { $device | Add-LpcVirtualResponse -When 2 -Reply { 3 } }).Warnings | Should -BeLike '*native program*'
            (Split-Warning { $device | Add-LpcVirtualResponse -When 3 -Reply 4 }).Warnings | Should -BeNullOrEmpty
        }
        finally { $started.Output | Stop-LpcUsbIpServer }
    }
}
