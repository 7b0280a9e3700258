@{
    RootModule             = 'bin/LpcUsb.PowerShell.dll'
    ModuleVersion          = '0.3.0'
    GUID                   = '3dcda82b-26e2-4870-b253-95e3db02aee7'
    Author                 = 'LpcUsb contributors'
    Copyright              = '(c) 2026 LpcUsb contributors. MIT licence.'
    Description            = 'Script USB devices as easily as files: find, configure, read, write, decode, trace, fake and publish them.'
    PowerShellVersion      = '5.1'
    DotNetFrameworkVersion = '4.7.2'
    CompatiblePSEditions   = 'Desktop', 'Core'
    FormatsToProcess       = 'bin/LpcUsb.Format.ps1xml'
    TypesToProcess         = 'bin/LpcUsb.Types.ps1xml'
    FunctionsToExport      = @()
    AliasesToExport        = @()
    VariablesToExport      = @()
    CmdletsToExport        = @(
        # Devices and configuration
        'Get-LpcDevice', 'Open-LpcDevice', 'Close-LpcDevice', 'Reset-LpcDevice', 'Wait-LpcDevice', 'Register-LpcEvent'
        'Get-LpcDescriptor', 'Get-LpcInterface', 'Get-LpcConfiguration', 'Set-LpcConfiguration', 'Test-LpcEnvironment'

        # Flashing
        'Import-LpcImage', 'Update-LpcFirmware', 'Save-LpcFirmware'

        # Administration
        'Watch-LpcDevice', 'Disable-LpcDevice', 'Enable-LpcDevice', 'Get-LpcHubPort', 'Set-LpcHubPort'

        # Pipes and URBs
        'Get-LpcPipe', 'Set-LpcPipe', 'Reset-LpcPipe', 'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Measure-LpcPipe'
        'Invoke-LpcControl', 'New-LpcUrb', 'Submit-LpcUrb', 'Wait-LpcUrb', 'Stop-LpcUrb'

        # Serial ports
        'Get-LpcSerialPort', 'Set-LpcSerialPort'

        # Descriptors and HID
        'ConvertFrom-LpcDescriptor', 'Test-LpcDescriptor', 'Test-LpcDevice'
        'Get-LpcReport', 'Send-LpcReport', 'ConvertFrom-LpcReport', 'ConvertTo-LpcReport'

        # Packets and messages
        'New-LpcLayout', 'ConvertFrom-LpcPacket', 'ConvertTo-LpcPacket'
        'New-LpcProtocol', 'Invoke-LpcMessage', 'Receive-LpcMessage', 'Get-LpcChecksum'

        # Virtual devices
        'New-LpcVirtualDevice', 'Set-LpcVirtualDevice', 'Remove-LpcVirtualDevice', 'Add-LpcVirtualResponse', 'Get-LpcVirtualTransfer'

        # Tracing
        'Start-LpcTrace', 'Stop-LpcTrace', 'Import-LpcTrace', 'Compare-LpcTrace', 'Compare-LpcDescriptor'

        # USB/IP devices
        'Start-LpcUsbIpServer', 'Get-LpcUsbIpServer', 'Stop-LpcUsbIpServer'

        # CIM
        'Register-LpcWmiProvider', 'Get-LpcWmiProvider', 'Wait-LpcWmiProvider', 'Unregister-LpcWmiProvider'
        'New-LpcDataBlock', 'Get-LpcDataBlock', 'Set-LpcDataBlock', 'Export-LpcWmiSchema'
    )
    PrivateData            = @{
        PSData = @{
            LicenseUri = 'https://opensource.org/license/mit'
            Tags       = 'USB', 'libusb', 'HID', 'USBIP', 'CIM', 'firmware',
                'PSEdition_Desktop', 'PSEdition_Core', 'Windows', 'Linux', 'MacOS'
        }
    }
}
