BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $ErrorActionPreference = 'Stop'
    $device = '12 01 00 02 00 00 00 40 09 12 01 00 00 01 00 00 00 01'
    filter Select-Failure { if ($_.Result -eq 'Fail') { $_ } }
}

Describe 'Test-LpcDevice' {
    BeforeEach { $board = New-LpcVirtualDevice -Immediate }
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'skips a rule whose string cannot be read' {
        $disk = New-LpcVirtualDevice ('12 01 00 02 00 00 00 40 09 12 20 00 00 01 00 00 03 01  09 02 20 00 01 01 00 80 32 ' +
            '09 04 00 00 02 08 06 50 00  07 05 81 02 40 00 00  07 05 02 02 40 00 00') -SerialNumber bad -Immediate
        $disk | Add-LpcVirtualResponse -Request 6 -Type Standard -Value 0x0303 -Stall
        ($disk | Test-LpcDevice -Suite Storage | Where-Object Rule -EQ StorageSerial).Result | Should -Be Skip
    }

    It 'fails the descriptors of a subclass whose requests it does not try' {
        $modem = New-LpcVirtualDevice "$device 09 02 1c 00 01 01 00 80 32  09 04 00 00 00 02 0e 00 00  05 24 00 10 01  05 24 06 00 05"
        ($modem | Test-LpcDevice -Suite Cdc | Select-Failure).Rule | Should -Contain CdcInterface
    }

    It 'passes a clone that a script has left in the boot protocol' {
        $reports = '06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 95 08 09 01 81 02 c0'
        $mouse = New-LpcVirtualDevice -ReportDescriptor $reports -Immediate -Descriptor ("$device 09 02 22 00 01 01 00 80 32 " +
            '09 04 00 00 01 03 01 02 00  09 21 11 01 00 01 22 15 00  07 05 81 03 08 00 0a')
        $null = $mouse | Invoke-LpcControl -Setup '21 0b 00 00 00 00 00 00'
        ($mouse | Test-LpcDevice -Suite Hid | Where-Object Rule -EQ HidProtocol).Result | Should -Be Pass
    }

    It 'does not claim a reset that it never tried' {
        $null = $board | Get-LpcPipe
        $board | Set-LpcVirtualDevice -Silence -IncludeStandard -AtTransfer 7
        ($board | Test-LpcDevice -Suite Windows -Timeout 500 | Select-Failure).Message | Should -BeLike '*was not reset*only reads*'
    }

    Context '-Suite' {
        It 'gives a row for every check, and says why one is skipped' {
            $rows = $board | Test-LpcDevice -Suite All
            $rows.Result | Select-Object -Unique | Should -Be Pass, Skip
            $rows.Severity | Select-Object -Unique | Should -Be Information
            $rows.Suite | Select-Object -Unique | Select-Object -First 7 | Should -Be Chapter9, Hid, Cdc, Storage, Dfu, Windows, Reset
            ($rows | Where-Object Suite -EQ Hid).Message | Should -Be 'The device has no HID interface.'
            $rows[-1].Rule | Should -Be Restored
            $rows | Select-Object -First 1 | Out-String | Should -BeLike '*Result*Pass*Chapter9*'
        }

        It 'gives a failure''s request so that it can be sent again, and accepts it with -ExcludeRule' {
            $board | Add-LpcVirtualResponse -Type Standard -Request 9 -Value 255
            $failure = $board | Test-LpcDevice -Suite Chapter9 | Select-Failure | Select-Object -First 1
            "$($failure.Rule) $($failure.Severity) $($failure.Answer)" | Should -Be 'SetConfiguration Error Success'
            $failure.Clause | Should -Be 'USB 2.0, 9.4.7'
            ($board | Invoke-LpcControl -Setup $failure.Request -Force -PassThru).Status | Should -Be Success

            $rows = $board | Test-LpcDevice -Suite Chapter9 -ExcludeRule setconfiguration, Address*
            $rows | Select-Failure | Should -BeNullOrEmpty
            ($rows | Where-Object Rule -EQ AddressState).Message | Select-Object -Unique | Should -BeLike '-ExcludeRule*'
        }

        It 'refuses a rule that does not exist, and -Cycles without its suite' {
            Assert-Error InvalidData { $board | Test-LpcDevice -Suite All -ExcludeRule Typo } -Like "*'Typo'*"
            Assert-Error InvalidData { $board | Test-LpcDevice -ExcludeRule Typo } -Like "*'Typo'*"
            Assert-Error InvalidData { $board | Test-LpcDevice -Suite Hid -Cycles 2 } -Like '*-Suite Reset*'
        }

        It 'resets as often as -Cycles says' {
            $trace = $board | Start-LpcTrace -Path "$TestDrive/resets.pcapng"
            ($board | Test-LpcDevice -Suite Reset -Cycles 5).Result | Should -Be Pass, Pass
            $null = $trace | Stop-LpcTrace
            @(Import-LpcTrace "$TestDrive/resets.pcapng" | Where-Object { $_.Setup.RequestTypeByte -eq 0x23 }).Count | Should -Be 6
        }

        It 'takes the device from its driver, and gives it back' {
            $board | Set-LpcVirtualDevice -KernelDriver usbhid
            $board | Test-LpcDevice -Suite Chapter9 | Where-Object Rule -EQ EndpointHalt | ForEach-Object Result | Select-Object -Unique |
                Should -Be Pass
            $board.Drivers, $board.IsOpen | Should -Be usbhid, $false
        }

        It 'leaves an open device open in its settings, and an unconfigured one so' {
            $twin = New-LpcVirtualDevice ("$device 09 02 22 00 01 01 00 80 32 09 04 00 00 00 ff 00 00 00 " +
                '09 04 00 01 01 ff 00 00 00 07 05 81 02 40 00 00')
            $twin | Set-LpcConfiguration -Interface 0 -AlternateSetting 1
            $board | Set-LpcConfiguration -Value 0
            $twin, $board | Test-LpcDevice -Suite All | Select-Failure | Should -BeNullOrEmpty
            $twin.IsOpen, $twin.Control(0x81, 10, 0, 0, 1).Data[0], $board.Control(0x80, 8, 0, 0, 1).Data[0] | Should -Be $true, 1, 0
        }

        It 'does not cut off a pending transfer' {
            $urb = $board | Submit-LpcUrb -Urb (New-LpcUrb -Endpoint 0x81 -Length 64)
            Assert-Error Busy { $board | Test-LpcDevice -Suite All }
            $urb.Status | Should -Be Pending
        }

        It 'changes nothing under -WhatIf' {
            $rows = $board | Test-LpcDevice -Suite All -WhatIf
            ($rows | Where-Object Rule -EQ LongRead).Result | Select-Object -Unique | Should -Be Pass
            $board | Get-LpcVirtualTransfer -IncludeStandard | Where-Object { $_.Setup.RequestTypeByte -lt 0x80 } | Should -BeNullOrEmpty
        }

        It 'names a request after which the board <How>, and goes on' -ForEach @(
            @{ How = 'restarts'; Fault = @{ Unplug = $true; Duration = '20ms' } }
            @{ How = 'hangs until its power is cut'; Fault = @{ Silence = $true; IncludeStandard = $true } }
        ) {
            $board | Add-LpcVirtualResponse -Type Standard -Request 4 -Reply { $board | Set-LpcVirtualDevice @Fault }
            $rows = $board | Test-LpcDevice -Suite Chapter9 -Timeout 400
            $rows | Where-Object Rule -EQ Unresponsive | ForEach-Object Request | Should -Be '80 04 0000 0000 0002'
            $rows[-1].Result | Should -Be Pass
            ($board | Invoke-LpcPipe -Data 7).Data | Should -Be 7
        }

        It 'reaches the device with what is not valid through our USB/IP server too' {
            $server = $board | Start-LpcUsbIpServer -Port 0
            try { $rows = Get-LpcDevice -ComputerName "127.0.0.1:$($server.Port)" | Test-LpcDevice -Suite All -Timeout 10s }
            finally { $server | Stop-LpcUsbIpServer }
            $rows | Select-Failure | Should -BeNullOrEmpty
            $selections = $rows | Where-Object Rule -In SetConfiguration, AddressState, AlternateSetting
            $selections.Result | Select-Object -Unique | Should -Be Pass
        }

        It 'does not blame firmware for what a clone leaves to its scripts' {
            $clone = New-LpcVirtualDevice ("$($device -replace '00 01$', '01 01') 09 02 39 00 02 01 00 80 32 " +
                '09 04 00 00 01 03 00 00 00 09 21 11 01 00 01 22 15 00 07 05 81 03 02 00 0a ' +
                '09 04 01 00 02 08 06 50 00 07 05 82 02 40 00 00 07 05 02 02 40 00 00') -SerialNumber 0123456789AB `
                -ReportDescriptor '06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 95 02 09 01 81 02 c0'
            $clone | Test-LpcDevice -Suite All | Select-Failure | Should -BeNullOrEmpty
            $clone | Add-LpcVirtualResponse -Type Class -Request 1 -Stall
            ($clone | Test-LpcDevice -Suite Hid | Select-Failure).Rule | Should -Be HidGetReport
        }

        It 'finds functions that Windows would give to one driver' {
            $two = New-LpcVirtualDevice ("$($device -replace '02 00 00 00 40', '02 02 00 00 40') 09 02 1b 00 02 01 00 80 32 " +
                '09 04 00 00 00 ff 00 00 00 09 04 01 00 00 ff 00 00 00')
            ($two | Test-LpcDevice -Suite Windows | Select-Failure).Message | Should -BeLike '*2 functions, but the class 0x02*'
        }

        It 'has a recipe that writes JUnit for eight boards' {
            Skip-UnderWine 'Pester asks CIM about the system for its JUnit file, and Wine has no CIM client'
            $boards = '1..8 | ForEach-Object { New-LpcVirtualDevice }'
            $pester = (Get-Module Pester).Path -replace 'psm1$', 'psd1'
            $null = Invoke-InNewProcess ("Import-Module '$pester'; `$boards = $boards; " +
                '$boards[2] | Add-LpcVirtualResponse -Type Standard -Request 4 -Reply 00; $config = New-PesterConfiguration; ' +
                "`$config.Run.Container = New-PesterContainer -Path '$RepositoryRoot/examples/Conformance.Tests.ps1' " +
                "-Data @{ Device = `$boards; Suite = 'Chapter9' }; " +
                "`$config.Output.Verbosity = 'None'; `$config.TestResult.Enabled = `$true; " +
                "`$config.TestResult.OutputFormat = 'JUnitXml'; `$config.TestResult.OutputPath = '$TestDrive/junit.xml'; " +
                'Invoke-Pester -Configuration $config')
            $cases = ([xml](Get-Content "$TestDrive/junit.xml" -Raw)).testsuites.testsuite.testcase
            @($cases.name -like '*could be checked').Count | Should -Be 8
            ($cases | Where-Object status -EQ Failed).name | Should -Be 'virtual:3.Chapter9: UnsupportedRequest, Reserved requests'
        }
    }

    Context 'without -Suite' {
        It 'names the cause when firmware keeps wLength in 8 bits' {
            $whole = $board | Get-LpcDescriptor -Type Configuration -Raw
            $board | Add-LpcVirtualResponse -Type Standard -Request 6 -Value 0x200 -Reply {
                param($data, $transfer)
                , [byte[]]@($whole | Select-Object -First ($transfer.Setup.Length -band 255))
            }
            $finding = $board | Test-LpcDevice
            $finding.Message | Should -BeLike '*265 bytes*low byte of wLength*'
            $finding.PSObject.Properties.Name | Should -Not -Contain Result
            $board | Test-LpcDevice -ExcludeRule LongRead | Should -BeNullOrEmpty
        }

        It 'halts no OUT endpoint that it could not restart' {
            $null = $board | Submit-LpcUrb -Urb (New-LpcUrb -Endpoint 0x81 -Length 64)
            ($board | Test-LpcDevice).Message -like 'Endpoint 0x01 was not halted*' | Should -Not -BeNullOrEmpty
        }

        It 'applies the rules of the classes, as Test-LpcDescriptor does' {
            $bytes = "$device 09 02 12 00 01 01 00 80 32 09 04 00 00 00 fe 01 02 00"
            (Test-LpcDescriptor -Data $bytes).Rule | Should -Be DfuDescriptor
            (New-LpcVirtualDevice $bytes | Test-LpcDevice).Rule | Should -Be DfuDescriptor
        }
    }
}

Describe 'Invoke-LpcControl -Force' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'sends <Setup>, which LpcUsb would refuse' -ForEach @{ Setup = '00 09 0063 0000 0000' }, @{ Setup = '01 0B 0009 0000 0000' } {
        $board = New-LpcVirtualDevice
        Assert-Error InvalidData { $board | Invoke-LpcControl -Setup $Setup }
        Assert-Error Stall { $board | Invoke-LpcControl -Setup $Setup -Force }
        "$(($board | Get-LpcVirtualTransfer -IncludeStandard)[-1].Setup)" | Should -Be $Setup
    }

    It 'leaves a device in the address state for the next request' {
        $board = New-LpcVirtualDevice
        $board | Invoke-LpcControl -Setup '00 09 0000 0000 0000' -Force
        Assert-Error Stall { $board | Invoke-LpcControl -Setup '81 0A 0000 0000 0001' -Force }
    }
}
