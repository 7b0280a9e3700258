# What Windows says of a HID board in place of its descriptors. tests/rigs/windows-rig/README.md describes the boards.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $PSDefaultParameterValues = @{}
    'Invoke-LpcPipe', 'Invoke-LpcControl', 'Get-LpcReport', 'Send-LpcReport' |
        ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 60000 }

    function Get-ReportSummary([LpcUsb.Devices.UsbDevice] $Board) {
        ($Board | Get-LpcDescriptor -Type HidReport).Reports | ForEach-Object { "$($_.Type) $($_.Id) $($_.Length)" }
    }
}

Describe 'A HID board with array items' {
    AfterEach { Get-LpcDevice -VendorId 0x1209 | Close-LpcDevice }

    It '<Name> has its reports and both pipes' -ForEach @(
        @{ Name = '1209:0004'; Reports = 'Input 0 64', 'Output 0 64' }
        @{ Name = '1209:0005'; Reports = 'Input 1 63', 'Input 2 7', 'Output 1 63', 'Output 2 7' }
        @{ Name = '1209:0006'; Reports = 'Input 1 4', 'Output 1 4' }
    ) {
        $board = Wait-LpcDevice $Name
        Get-ReportSummary $board | Should -Be $Reports
        ($board | Get-LpcPipe).Endpoint | Sort-Object | Should -Be 0x01, 0x81
    }

    It 'echoes reports of each length, with the zeros at their end' {
        (Wait-LpcDevice 1209:0004 | Invoke-LpcPipe -Data (63..0)).Data | Should -Be (63..0)
        $board = Wait-LpcDevice 1209:0005
        ($board | Invoke-LpcPipe -Data (2..9)).Data | Should -Be (2..9)
        ($board | Invoke-LpcPipe -Data 2, 1).Hex | Should -Be '02 01 00 00 00 00 00 00'
        ($board | Invoke-LpcPipe -Data (1..64)).Data | Should -Be (1..64)
        $null = Assert-Error NotSupported { $board | Write-LpcPipe -Data (2..10) } -Like '*7 bytes*'
    }

    It 'is found as a consumer control, and names the keys that are pressed' {
        $board = Wait-LpcDevice -VendorId 0x1209 -UsagePage 0x0C -Usage 1
        $board.ProductId | Should -Be 6
        $board | Send-LpcReport -Data 'e2 00 cd 00'
        ($board | Get-LpcReport | ConvertFrom-LpcReport).Consumer | Should -Be Mute, PlayPause
    }
}

Describe 'The answer to a GET_REPORT' {
    AfterEach { Get-LpcDevice -VendorId 0x1209 | Close-LpcDevice }

    It 'has the length that <Name> sent, and not the declared one' -ForEach @(
        @{ Name = '1209:0002'; Setup = 'a1 01 00 03 00 00 08 00'; Answer = 'F2 03 00' }
        @{ Name = '1209:0003'; Setup = 'a1 01 03 03 00 00 09 00'; Answer = '03 F2 03 00' }
    ) {
        $board = Wait-LpcDevice $Name
        $board | Send-LpcReport -Type Feature -Data 'f2 03 00 04 05 06 07 08'
        ($board | Invoke-LpcControl -Setup $Setup).Hex | Should -Be $Answer
        ($board | Get-LpcReport -Type Feature).Data | Should -Be 0xF2, 3, 0
    }
}

# Each test flashes the board with its next firmware, so they depend on their order.
Describe 'A HID board that is flashed' {
    BeforeAll {
        $board = Wait-LpcDevice 1209:0007

        # Waits without listing the devices, for a listing made while the board is away would hide the fault.
        function Invoke-Flash([uint16] $MillisecondsAway) {
            $node = [HidSharp.DeviceList]::Local.GetHidDevices(0x1209, 7) | Select-Object -First 1
            $before = $node.GetProductName('Uncached')
            $board | Send-LpcReport -Type Feature -Data (0xF1, 200, 0 + [BitConverter]::GetBytes($MillisecondsAway))
            $board | Close-LpcDevice
            Wait-Until { try { $node.GetProductName('Uncached') -notin $null, $before } catch [IO.IOException] { $false } }
        }
    }
    AfterAll { $board | Close-LpcDevice }

    It 'has its new name and lengths, in the same object' {
        $board.Product | Should -Be 'First firmware'
        ($board | Invoke-LpcPipe -Data 1).Length | Should -Be 64
        Invoke-Flash -MillisecondsAway 1000
        Wait-Until { $board | Get-LpcReport -Type Feature -ErrorAction Ignore }
        ($board | Invoke-LpcPipe -Data 1).Length | Should -Be 32
        Get-ReportSummary $board | Should -Be 'Input 0 32', 'Output 0 32', 'Feature 0 8'
        $board.Product | Should -Be 'Second firmware'
        Get-LpcDevice 1209:0007 | Should -Be $board
    }

    It 'has its new name when nothing else has changed' {
        Invoke-Flash -MillisecondsAway 3000
        (Wait-LpcDevice 1209:0007).Product | Should -Be 'Third firmware'
    }

    It 'is seen anew even if it was back before the news of its leaving came' {
        # HidSharp gives the news on one thread, which this listener holds up when another board leaves.
        $release = [Threading.ManualResetEventSlim]::new()
        $expression = [Linq.Expressions.Expression]
        $parameters = [Linq.Expressions.ParameterExpression[]]@(
            $expression::Parameter([object]), $expression::Parameter([HidSharp.DeviceListChangedEventArgs]))
        $wait = $expression::Call($expression::Constant($release), $release.GetType().GetMethod('Wait', [type[]]@()))
        $listener = $expression::Lambda([EventHandler[HidSharp.DeviceListChangedEventArgs]], $wait, $parameters).Compile()
        [HidSharp.DeviceList]::Local.add_Changed($listener)
        try {
            Wait-LpcDevice 1209:0002 | Send-LpcReport -Type Feature -Data 'f1 c8 00 e8 03'
            Wait-Until { -not (Get-LpcDevice 1209:0002 -ErrorAction Ignore) }
            Invoke-Flash -MillisecondsAway 1000
        }
        finally {
            [HidSharp.DeviceList]::Local.remove_Changed($listener)
            $release.Set()
        }
        Wait-Until { (Get-LpcDevice 1209:0007 -ErrorAction Ignore).Product -eq 'First firmware' }
        ($board | Invoke-LpcPipe -Data 1).Length | Should -Be 64
    }
}
