# Finds, configures, writes to and reads from a virtual device. For a real one, leave out New-LpcVirtualDevice and give its VID:PID.
$ErrorActionPreference = 'Stop'
Import-Module "$PSScriptRoot/../LpcUsb.psd1"
$null = New-LpcVirtualDevice -SerialNumber DEMO

function Show([scriptblock] $Step) {
    "PS> $("$Step".Trim())"
    (& $Step | Out-String -Width 80).Trim("`r", "`n")
    ''
}

$board = Get-LpcDevice 1209:0001 -SerialNumber DEMO
Show { $board }
Show { $board | Get-LpcDescriptor }
Show { $board | Set-LpcConfiguration -Value 1 -PassThru }
Show { $board | Write-LpcPipe -Endpoint 0x01 -Data '01 02 03' }
Show { $board | Read-LpcPipe -Endpoint 0x81 }
Show { $board | Read-LpcPipe -Endpoint 0x84 -Count 3 | Format-Table }
$board | Remove-LpcVirtualDevice
