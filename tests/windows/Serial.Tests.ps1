# COM ports with no libusb. Each leads to a pty board, and its device is made up in the registry.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/DeviceTree.ps1"
    $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 20000; 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }
    $root, $ports = 'USB\ROOT_HUB20\4&1&0', '{4d36e978-e325-11ce-bfc1-08002be10318}'

    function Add-Port([string] $Name, [int] $HubPort) {
        Add-DeviceNode $root -Service USBHUB3 -Hub
        Add-DeviceNode 'USB\VID_1209&PID_0041\S1' $root $HubPort usbser -PortName $Name -Class $ports
    }

    function Move-Port([scriptblock] $WhileAway) {
        Write-LpcPipe $portName -Text "!!leave`n"
        Remove-DeviceNode
        try { $null = & $WhileAway }
        finally { Add-Port COM6 2; 'COM6' }
    }
}

. "$PSScriptRoot/../support/SerialPorts.ps1"

Describe 'A COM port' {
    BeforeEach { $portName = 'COM5'; Add-Port $portName 1 }
    AfterEach {
        Get-LpcDevice -ProductId 0x41 | Close-LpcDevice
        Remove-DeviceNode
    }

    It 'has lines, which can be set before it is opened' {
        Set-LpcSerialPort '\\.\com5' -Dtr $false -PassThru | ForEach-Object { $_.Dtr, $_.Dsr, $_.Rts } | Should -Be $false, $false, $true
        (Set-LpcSerialPort COM5 -Dtr $true -PassThru).Dsr | Should -BeTrue
        Get-LpcDevice COM5 | ForEach-Object { $_.Id, $_.Transport, $_.Drivers } | Should -Be usb:1-1, Serial, usbser
    }

    It 'reads a megabyte of lines in order' {
        Write-LpcPipe COM5 -Text "!!lines 25000`n"
        $lines = Read-LpcPipe COM5 -Until "`n" -AsText -Count 25000
        "$($lines -replace ',.*')" | Should -Be "$((0..24999).ForEach('ToString', 'D9'))"
    }

    Add-SerialPortTests
}

Describe 'A board with a HID interface and a COM port' {
    AfterAll {
        Get-LpcDevice 1209:0002 | Close-LpcDevice
        Remove-DeviceNode
    }

    It 'is one object, with each through its own driver' {
        Add-DeviceNode 'USB\VID_1209&PID_0002\H0002' -Service usbccgp
        Add-DeviceNode 'USB\VID_1209&PID_0002&MI_01\6&1&0&0001' 'USB\VID_1209&PID_0002\H0002' -Service usbser -PortName COM7 -Class $ports
        $board = Get-LpcDevice 1209:0002
        $port = Get-LpcDevice COM7
        $port | Should -Be $board
        ($board | Invoke-LpcPipe -Data 5).Length | Should -Be 64
        ($board | Get-LpcSerialPort 3>$null).IsOpen | Should -BeFalse
        $port | Invoke-LpcPipe -Text "v`n" -Until "`n" -AsText | Should -Be v
        ($port | Get-LpcReport -Type Feature).Data.Length | Should -Be 8
    }
}
