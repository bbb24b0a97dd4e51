<?xml version='1.0' encoding='UTF-8'?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
  <Source>IRIS-DMC</Source>
  <Sender>IRIS-DMC</Sender>
  <Module>IRIS WEB SERVICE: fdsnws-station | version: 1.0.10</Module>
  <ModuleURI>http://service.iris.edu/fdsnws/station/1/query?channel=BH%2A&amp;station=113A&amp;network=AE&amp;starttime=2013-05-24T05%3A40%3A00.000000&amp;level=response</ModuleURI>
  <Created>2014-02-08T22:06:43.000000Z</Created>
  <Network code="AE" startDate="2011-01-01T00:00:00.000000Z" endDate="2500-12-12T23:59:59.000000Z" restrictedStatus="open">
    <Description>Arizona Broadband Seismic Network</Description>
    <TotalNumberStations>7</TotalNumberStations>
    <SelectedNumberStations>1</SelectedNumberStations>
    <Station code="113A" startDate="2011-12-01T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open">
      <Latitude unit="DEGREES">32.7683</Latitude>
      <Longitude unit="DEGREES">-113.7667</Longitude>
      <Elevation>118.0</Elevation>
      <Site>
        <Name>Mohawk Valley, Roll, AZ, USA</Name>
      </Site>
      <CreationDate>2011-12-01T00:00:00.000000Z</CreationDate>
      <TotalNumberChannels>4</TotalNumberChannels>
      <SelectedNumberChannels>3</SelectedNumberChannels>
      <Channel code="LHE" startDate="2011-12-01T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open" locationCode="">
        <Comment>
          <Value>T3S87 0100000EBD2F23BD</Value>
        </Comment>
        <Latitude unit="DEGREES">32.7683</Latitude>
        <Longitude unit="DEGREES">-113.7667</Longitude>
        <Elevation>118.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">84.7</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>1.0</SampleRate>
        <ClockDrift unit="SECONDS/SAMPLE">0.00025</ClockDrift>
        <CalibrationUnits>
          <Name>V</Name>
          <Description>emf in volts</Description>
        </CalibrationUnits>
        <Sensor>
          <Type>Guralp CMG3T/Quanterra 330 Linear Phase Composite</Type>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>630907000.0</Value>
            <Frequency>0.2</Frequency>
            <InputUnits>
              <Name>M/S</Name>
              <Description>velocity in meters per second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
              <Description>digital counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
                <Description>velocity in meters per second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>571400000.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.2</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="2">
                <Real>-0.03701</Real>
                <Imaginary>0.03701</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-0.03701</Real>
                <Imaginary>-0.03701</Imaginary>
              </Pole>
              <Pole number="4">
                <Real>-1131.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="5">
                <Real>-1005.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="6">
                <Real>-502.7</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1504.2</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419430.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <Coefficients>
              <InputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
              <Numerator>1.67168e-13</Numerator>
              <Numerator>5.2013e-07</Numerator>
              <Numerator>-4.60131e-06</Numerator>
              <Numerator>6.92017e-06</Numerator>
              <Numerator>0.000455642</Numerator>
              <Numerator>0.000827269</Numerator>
              <Numerator>-0.00352524</Numerator>
              <Numerator>0.00128478</Numerator>
              <Numerator>6.73911e-05</Numerator>
              <Numerator>-0.00483673</Numerator>
              <Numerator>0.0101324</Numerator>
              <Numerator>-0.0149433</Numerator>
              <Numerator>0.0156879</Numerator>
              <Numerator>-0.00951639</Numerator>
              <Numerator>-0.00590211</Numerator>
              <Numerator>0.0306325</Numerator>
              <Numerator>-0.0620254</Numerator>
              <Numerator>0.0950787</Numerator>
              <Numerator>-0.129863</Numerator>
              <Numerator>0.144116</Numerator>
              <Numerator>0.852339</Numerator>
              <Numerator>0.160728</Numerator>
              <Numerator>-0.135207</Numerator>
              <Numerator>0.0960015</Numerator>
              <Numerator>-0.0611088</Numerator>
              <Numerator>0.0288906</Numerator>
              <Numerator>-0.00415915</Numerator>
              <Numerator>-0.010815</Numerator>
              <Numerator>0.0163994</Numerator>
              <Numerator>-0.0151374</Numerator>
              <Numerator>0.00999424</Numerator>
              <Numerator>-0.0045623</Numerator>
              <Numerator>-0.000184309</Numerator>
              <Numerator>0.00145576</Numerator>
              <Numerator>-0.00357573</Numerator>
              <Numerator>0.000786725</Numerator>
              <Numerator>0.000477516</Numerator>
              <Numerator>8.02779e-06</Numerator>
              <Numerator>-4.51237e-06</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.5</Delay>
              <Correction>0.5</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="LHN" startDate="2011-12-01T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open" locationCode="">
        <Comment>
          <Value>T3S87 0100000EBD2F23BD</Value>
        </Comment>
        <Latitude unit="DEGREES">32.7683</Latitude>
        <Longitude unit="DEGREES">-113.7667</Longitude>
        <Elevation>118.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">354.7</Azimuth>
        <Dip unit="DEGREES">0.0</Dip>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>1.0</SampleRate>
        <ClockDrift unit="SECONDS/SAMPLE">0.00025</ClockDrift>
        <CalibrationUnits>
          <Name>V</Name>
          <Description>emf in volts</Description>
        </CalibrationUnits>
        <Sensor>
          <Type>Guralp CMG3T/Quanterra 330 Linear Phase Composite</Type>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>630907000.0</Value>
            <Frequency>0.2</Frequency>
            <InputUnits>
              <Name>M/S</Name>
              <Description>velocity in meters per second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
              <Description>digital counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
                <Description>velocity in meters per second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>571400000.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.2</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="2">
                <Real>-0.03701</Real>
                <Imaginary>0.03701</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-0.03701</Real>
                <Imaginary>-0.03701</Imaginary>
              </Pole>
              <Pole number="4">
                <Real>-1131.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="5">
                <Real>-1005.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="6">
                <Real>-502.7</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1504.2</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419430.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <Coefficients>
              <InputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
              <Numerator>1.67168e-13</Numerator>
              <Numerator>5.2013e-07</Numerator>
              <Numerator>-4.60131e-06</Numerator>
              <Numerator>6.92017e-06</Numerator>
              <Numerator>0.000455642</Numerator>
              <Numerator>0.000827269</Numerator>
              <Numerator>-0.00352524</Numerator>
              <Numerator>0.00128478</Numerator>
              <Numerator>6.73911e-05</Numerator>
              <Numerator>-0.00483673</Numerator>
              <Numerator>0.0101324</Numerator>
              <Numerator>-0.0149433</Numerator>
              <Numerator>0.0156879</Numerator>
              <Numerator>-0.00951639</Numerator>
              <Numerator>-0.00590211</Numerator>
              <Numerator>0.0306325</Numerator>
              <Numerator>-0.0620254</Numerator>
              <Numerator>0.0950787</Numerator>
              <Numerator>-0.129863</Numerator>
              <Numerator>0.144116</Numerator>
              <Numerator>0.852339</Numerator>
              <Numerator>0.160728</Numerator>
              <Numerator>-0.135207</Numerator>
              <Numerator>0.0960015</Numerator>
              <Numerator>-0.0611088</Numerator>
              <Numerator>0.0288906</Numerator>
              <Numerator>-0.00415915</Numerator>
              <Numerator>-0.010815</Numerator>
              <Numerator>0.0163994</Numerator>
              <Numerator>-0.0151374</Numerator>
              <Numerator>0.00999424</Numerator>
              <Numerator>-0.0045623</Numerator>
              <Numerator>-0.000184309</Numerator>
              <Numerator>0.00145576</Numerator>
              <Numerator>-0.00357573</Numerator>
              <Numerator>0.000786725</Numerator>
              <Numerator>0.000477516</Numerator>
              <Numerator>8.02779e-06</Numerator>
              <Numerator>-4.51237e-06</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.5</Delay>
              <Correction>0.5</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="LHZ" startDate="2011-12-01T00:00:00.000000Z" endDate="2599-12-31T23:59:59.000000Z" restrictedStatus="open" locationCode="">
        <Comment>
          <Value>T3S87 0100000EBD2F23BD</Value>
        </Comment>
        <Latitude unit="DEGREES">32.7683</Latitude>
        <Longitude unit="DEGREES">-113.7667</Longitude>
        <Elevation>118.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth unit="DEGREES">0.0</Azimuth>
        <Dip unit="DEGREES">-90.0</Dip>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>1.0</SampleRate>
        <ClockDrift unit="SECONDS/SAMPLE">0.00025</ClockDrift>
        <CalibrationUnits>
          <Name>V</Name>
          <Description>emf in volts</Description>
        </CalibrationUnits>
        <Sensor>
          <Type>Guralp CMG3T/Quanterra 330 Linear Phase Composite</Type>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>630907000.0</Value>
            <Frequency>0.2</Frequency>
            <InputUnits>
              <Name>M/S</Name>
              <Description>velocity in meters per second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>COUNTS</Name>
              <Description>digital counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>M/S</Name>
                <Description>velocity in meters per second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>571400000.0</NormalizationFactor>
              <NormalizationFrequency unit="HERTZ">0.2</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="2">
                <Real>-0.03701</Real>
                <Imaginary>0.03701</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-0.03701</Real>
                <Imaginary>-0.03701</Imaginary>
              </Pole>
              <Pole number="4">
                <Real>-1131.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="5">
                <Real>-1005.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="6">
                <Real>-502.7</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1504.2</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>emf in volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>419430.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <Coefficients>
              <InputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>COUNTS</Name>
                <Description>digital counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
              <Numerator>1.67168e-13</Numerator>
              <Numerator>5.2013e-07</Numerator>
              <Numerator>-4.60131e-06</Numerator>
              <Numerator>6.92017e-06</Numerator>
              <Numerator>0.000455642</Numerator>
              <Numerator>0.000827269</Numerator>
              <Numerator>-0.00352524</Numerator>
              <Numerator>0.00128478</Numerator>
              <Numerator>6.73911e-05</Numerator>
              <Numerator>-0.00483673</Numerator>
              <Numerator>0.0101324</Numerator>
              <Numerator>-0.0149433</Numerator>
              <Numerator>0.0156879</Numerator>
              <Numerator>-0.00951639</Numerator>
              <Numerator>-0.00590211</Numerator>
              <Numerator>0.0306325</Numerator>
              <Numerator>-0.0620254</Numerator>
              <Numerator>0.0950787</Numerator>
              <Numerator>-0.129863</Numerator>
              <Numerator>0.144116</Numerator>
              <Numerator>0.852339</Numerator>
              <Numerator>0.160728</Numerator>
              <Numerator>-0.135207</Numerator>
              <Numerator>0.0960015</Numerator>
              <Numerator>-0.0611088</Numerator>
              <Numerator>0.0288906</Numerator>
              <Numerator>-0.00415915</Numerator>
              <Numerator>-0.010815</Numerator>
              <Numerator>0.0163994</Numerator>
              <Numerator>-0.0151374</Numerator>
              <Numerator>0.00999424</Numerator>
              <Numerator>-0.0045623</Numerator>
              <Numerator>-0.000184309</Numerator>
              <Numerator>0.00145576</Numerator>
              <Numerator>-0.00357573</Numerator>
              <Numerator>0.000786725</Numerator>
              <Numerator>0.000477516</Numerator>
              <Numerator>8.02779e-06</Numerator>
              <Numerator>-4.51237e-06</Numerator>
            </Coefficients>
            <Decimation>
              <InputSampleRate unit="HERTZ">40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.5</Delay>
              <Correction>0.5</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.2</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
